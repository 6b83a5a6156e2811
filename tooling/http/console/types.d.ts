/** What the HTTP API answers, as far as the console reads it. */
declare namespace Api {
  /** `digits` is a number whose text a JavaScript number would change. */
  type Value = string | boolean | number | { digits: string } | { ref: string };
  type Row = Value[];
  type Label = { type: string; name: string | null };
  type Labels = Record<string, Label>;
  type Place = { file: string; line: number; column: number; text: string };
  type Diagnostic = { severity: string; message: string; place: Place | null; help: string | null };

  interface Member {
    name: string; role: string; up: boolean; pid: number | null; address: string; votes: boolean; lag: number | null;
    container: number | null; shard: number | null; shards: number | null; clock: number | null; rete_bytes: number;
  }
  interface Status { version: number; published: number; objects: number; generation: string | null; members: Member[] }

  interface Pattern {
    name: string; columns: string[]; state: string; count: number | null; file: string; failure: Diagnostic | null;
  }
  interface Catalog { version: number; patterns: Pattern[]; warnings: Diagnostic[] }
  interface Checked { patterns: { name: string; columns: string[] }[]; diagnostics: Diagnostic[] }
  interface File { path: string; kind: string; packages: string[]; roots: string[] }

  interface Page {
    version: number; columns: string[]; count: number; matches: Row[]; labels?: Labels; warnings?: Diagnostic[];
  }
  interface Update { version: number; count: number; reset?: boolean; matches?: Row[]; added?: Row[]; removed?: Row[] }

  interface Reason {
    depth: number; kind: string; holds: boolean; text: string; place: Place | null;
    values: { name: string; value: Value }[]; note: string | null;
  }
  interface Why {
    version: number; columns: string[]; holds: boolean; count: number; match: Row | null; reasons: Reason[];
    labels?: Labels; warnings: Diagnostic[];
  }

  interface ModelObject {
    key: string; type: string; package: string; in: string | null; feature: string | null;
    features: Record<string, Value | Value[] | null>; labels?: Labels;
  }

  interface Container { id: number; member: string | null; bytes: number }
  interface Shard { container: number; rows: number; bytes: number }
  interface Node {
    id: number; kind: string; label: string; parents: number[]; patterns: string[];
    estimated_rows: number | null; rows: number | null; bytes: number; time_us: number | null; shards: Shard[];
  }
  interface Explanation {
    version: number; pattern: string | null; engine: string; containers: Container[]; nodes: Node[];
    warnings: Diagnostic[];
  }
}

/** What an element is made of. */
type Child = Node | string | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | null | undefined>;

/** The parameters of a request or of the page's address. A list repeats its name, and nothing leaves it out. */
type Query = Record<string, string | number | boolean | string[] | null | undefined>;

/** A loaded pattern, or with `text` one that exists for a request alone. */
type Subject = { pattern: string; text?: string };
