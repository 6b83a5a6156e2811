//! What a store remembers of a file, as the records of an [image](crate::image) and back.

use std::io;
use std::ops::Range;
use std::path::Path;

use retemesh_types::{FeatureId, ObjectId, Type};

use super::links::Target;
use super::location::unescape;
use super::{Document, Gap, Location, Style};
use crate::image::records::{self, Alias, File, OtherFile, RepeatedId};
use crate::image::{Meanings, Numbering, Positions, Reader, Writer, ensure, misfit};
use crate::metamodel::Definition;
use crate::source::decode_xml;
use crate::{Metamodel, Store};

impl Document {
    /// Adds what [`Document::write_image`] gives by position.
    pub fn add_names(&self, store: &Store, numbering: &Numbering, positions: &mut Positions) {
        let metamodel = store.metamodel();
        let mut packages: Vec<_> = self.style.packages.keys().copied().collect();
        packages.sort_by_key(|&package| (&metamodel[package].ns_uri, &metamodel[package].name, package));
        packages.into_iter().for_each(|package| positions.add_package(package));
        self.live_gaps(store, numbering).into_iter().for_each(|(_, feature, _)| positions.add_feature(feature));
    }

    /// By the number of the object, and then in EMF's order of the features.
    fn live_gaps(&self, store: &Store, numbering: &Numbering) -> Vec<(ObjectId, FeatureId, &Gap)> {
        let live = self.gaps.iter().filter(|((object, _), _)| store.is_loaded(*object));
        let mut gaps: Vec<_> =
            live.flat_map(|(&(object, feature), gaps)| gaps.iter().map(move |gap| (object, feature, gap))).collect();
        gaps.sort_by_cached_key(|&(object, feature, _)| {
            let features = &store.metamodel()[store.object(object).class].features;
            (numbering.of_node(object), features.iter().position(|&other| other == feature))
        });
        gaps
    }

    pub fn write_image(
        &self,
        store: &Store,
        numbering: &Numbering,
        positions: &Positions,
        writer: &mut Writer,
    ) -> io::Result<()> {
        let encoding = &self.style.encoding;
        let declaration = encoding.encode(format!(r#"<?xml version="1.0" encoding="{}"?>"#, encoding.label));
        writer.put(self.record(store.metamodel(), positions, &declaration))?;

        let aliases = self.aliases.iter().map(|(id, &object)| Alias { id, object: numbering.of_node(object) });
        writer.put_all(sorted(aliases).into_iter())?;
        let repeated = self.repeated_ids.iter().filter(|&(&object, _)| store.is_loaded(object));
        let repeated = repeated.map(|(&object, id)| RepeatedId { object: numbering.of_node(object), id });
        writer.put_all(sorted(repeated).into_iter())?;
        writer.put_all(self.live_gaps(store, numbering).into_iter().map(|(object, feature, gap)| records::Gap {
            object: numbering.of_node(object),
            feature: positions.feature(feature),
            position: gap.position as u64,
            uri: gap.uri.as_deref(),
            type_name: gap.type_name.as_deref(),
        }))
    }

    fn record<'a>(&'a self, metamodel: &'a Metamodel, positions: &Positions, declaration: &'a [u8]) -> File<'a> {
        let style = &self.style;
        let pairs = |pairs: &'a [(String, String)]| pairs.iter().map(|(name, value)| (&**name, &**value)).collect();
        let packages = style.packages.iter().map(|(&id, (prefix, uri))| (positions.package(id), &**prefix, &**uri));
        File {
            name: &self.name,
            locations: self.locations.iter().map(|location| Location::default().uri_of(location)).collect(),
            ns_uris: self.ns_uris.iter().map(String::as_str).collect(),
            declaration,
            has_crlf: style.has_crlf,
            line_width: style.line_width.map(|width| width as u64),
            is_wrapped: style.is_wrapped,
            xmi_version: style.xmi_version.as_deref(),
            namespaces: pairs(&style.namespaces),
            packages: sorted(packages),
            schema_locations: pairs(&style.schema_locations),
            spellings: sorted(self.spellings.iter().map(|(&target, uri)| (other_file(metamodel, target), &**uri))),
            uses_xmi_type: style.uses_xmi_type,
            has_redundant_types: style.has_redundant_types,
            has_typed_links: style.has_typed_links,
            follows_schema: style.follows_schema,
            has_uris_in_attributes: style.has_uris_in_attributes,
        }
    }

    /// Reads one of the `files` of a store in which the id of each object is its number.
    pub fn read_image(
        store: &Store,
        meanings: &Meanings,
        reader: &mut Reader,
        objects: Range<u32>,
        files: usize,
    ) -> Result<Self, String> {
        let file: File = reader.take()?;
        ensure(!file.locations.is_empty(), "a file is nowhere")?;
        let spelling = |(other, uri): &(_, &str)| Ok((target(store.metamodel(), other, files)?, uri.to_string()));
        let mut document = Document {
            name: file.name.into(),
            locations: file.locations.iter().map(|uri| Location::of_file(Path::new(&unescape(uri)))).collect(),
            ns_uris: file.ns_uris.iter().map(|&ns_uri| ns_uri.into()).collect(),
            objects: objects.clone(),
            aliases: Default::default(),
            repeated_ids: Default::default(),
            spellings: file.spellings.iter().map(spelling).collect::<Result<_, String>>()?,
            gaps: Default::default(),
            style: style(&file, meanings)?,
            notes: Default::default(),
        };
        let own =
            |number| ensure(objects.contains(&number), "a file names another's object").map(|()| ObjectId(number));
        for _ in 0..reader.take_count()? {
            let Alias { id, object } = reader.take()?;
            document.aliases.insert(id.into(), own(object)?);
        }
        for _ in 0..reader.take_count()? {
            let RepeatedId { object, id } = reader.take()?;
            document.repeated_ids.insert(own(object)?, id.into());
        }
        for _ in 0..reader.take_count()? {
            let records::Gap { object, feature, position, uri, type_name } = reader.take()?;
            let feature = meanings.feature(feature)?;
            ensure(uri.is_some() == (store.shape(feature).ty == Type::Object), "a gap is of the wrong kind")?;
            let gap =
                Gap { position: position as usize, uri: uri.map(Into::into), type_name: type_name.map(Into::into) };
            document.gaps.entry((own(object)?, feature)).or_default().push(gap);
        }
        Ok(document)
    }
}

fn style(file: &File, meanings: &Meanings) -> Result<Style, String> {
    let pairs = |pairs: &[(&str, &str)]| pairs.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    let package = |&(id, prefix, uri): &(u32, &str, &str)| Ok((meanings.package(id)?, (prefix.into(), uri.into())));
    Ok(Style {
        encoding: decode_xml(file.declaration).1,
        has_crlf: file.has_crlf,
        is_wrapped: file.is_wrapped,
        namespaces: pairs(&file.namespaces),
        packages: file.packages.iter().map(package).collect::<Result<_, String>>()?,
        xmi_version: file.xmi_version.map(Into::into),
        schema_locations: pairs(&file.schema_locations),
        uses_xmi_type: file.uses_xmi_type,
        has_redundant_types: file.has_redundant_types,
        has_typed_links: file.has_typed_links,
        follows_schema: file.follows_schema,
        has_uris_in_attributes: file.has_uris_in_attributes,
        line_width: file.line_width.map(|width| width as usize),
    })
}

fn other_file(metamodel: &Metamodel, target: Target) -> OtherFile<'_> {
    match target {
        Target::Model(file) => OtherFile::Model(file as u32),
        Target::Metamodel(Definition::BuiltIn(package)) => OtherFile::Metamodel(&metamodel[package].ns_uri),
        Target::Metamodel(Definition::File(file)) => {
            let file = &metamodel.documents()[file];
            file.ns_uris
                .first()
                .map_or(OtherFile::Anonymous(file.locations[0].file_name()), |uri| OtherFile::Metamodel(uri))
        }
    }
}

fn target(metamodel: &Metamodel, other: &OtherFile, files: usize) -> Result<Target, String> {
    let (definition, name) = match *other {
        OtherFile::Model(file) => {
            return ensure((file as usize) < files, "a file is unknown").map(|()| Target::Model(file as usize));
        }
        OtherFile::Metamodel(ns_uri) => (metamodel.definition_of(ns_uri), ns_uri),
        OtherFile::Anonymous(name) => {
            let mut files = (0..metamodel.documents().len()).map(Definition::File);
            (files.find(|&file| other_file(metamodel, Target::Metamodel(file)) == *other), name)
        }
    };
    definition.map(Target::Metamodel).ok_or_else(|| misfit(format!("there is no metamodel `{name}`")))
}

fn sorted<T: Ord>(records: impl Iterator<Item = T>) -> Vec<T> {
    let mut records: Vec<_> = records.collect();
    records.sort_unstable();
    records
}
