//! A model as an editor holds it, which is changed at random and saved as XMI.

use std::fmt::Write;

use fastrand::Rng;

const NAMESPACES: &str = r#"xmlns:xmi="http://www.omg.org/XMI" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;
const ECORE: &str = "http://www.eclipse.org/emf/2002/Ecore";

/// With `growth` further literals, features and classes, each before the others of its kind.
pub fn metamodel(growth: usize) -> String {
    let attribute = |name: &str, ty: &str, more: &str| {
        format!(r#"<eStructuralFeatures xsi:type="ecore:EAttribute" name="{name}" eType="{ty}" {more}/>"#)
    };
    let reference = |name: &str, more: &str| {
        format!(r##"<eStructuralFeatures xsi:type="ecore:EReference" name="{name}" eType="#//Node" {more}/>"##)
    };
    let built_in = |name: &str| format!("ecore:EDataType {ECORE}#//{name}");
    let grown = |item: &dyn Fn(usize) -> String| (0..growth).rev().map(item).collect::<String>();
    let features = [
        grown(&|n| attribute(&format!("extra{n}"), &built_in("EInt"), "")),
        attribute("weight", &built_in("EInt"), ""),
        attribute("tags", &built_in("EString"), r#"upperBound="-1" unique="false""#),
        attribute("colour", "#//Colour", r#"defaultValueLiteral="RED""#),
        reference("children", r##"upperBound="-1" containment="true" eOpposite="#//Node/parent""##),
        reference("parent", r##"eOpposite="#//Node/children""##),
        reference("to", r#"upperBound="-1""#),
        reference("next", ""),
        reference("likes", r##"upperBound="-1" eOpposite="#//Node/fans""##),
        reference("fans", r##"upperBound="-1" eOpposite="#//Node/likes""##),
        format!(
            r#"<eStructuralFeatures xsi:type="ecore:EReference" name="about" eType="ecore:EClass {ECORE}#//EObject"/>"#
        ),
    ];
    format!(
        r##"<ecore:EPackage {NAMESPACES} xmlns:ecore="{ECORE}" name="graph" nsURI="urn:graph" nsPrefix="g">{}
<eClassifiers xsi:type="ecore:EEnum" name="Colour">{}<eLiterals name="RED"/><eLiterals name="BLUE" value="1"/></eClassifiers>
<eClassifiers xsi:type="ecore:EClass" name="Node">{}</eClassifiers>
<eClassifiers xsi:type="ecore:EClass" name="Leaf" eSuperTypes="#//Node"/>
</ecore:EPackage>"##,
        grown(&|n| format!(r##"<eClassifiers xsi:type="ecore:EClass" name="Extra{n}" eSuperTypes="#//Node"/>"##)),
        grown(&|n| format!(r#"<eLiterals name="HUE{n}" value="{}"/>"#, n + 2)),
        features.join("\n"),
    )
}

#[derive(Clone, Default)]
struct Node {
    is_leaf: bool,
    has_id: bool,
    weight: u8,
    is_blue: bool,
    tags: Vec<char>,
    about: Option<&'static str>,
    /// Among them may be roots of later files.
    children: Vec<usize>,
    to: Vec<usize>,
    next: Option<usize>,
    likes: Vec<usize>,
    fans: Vec<usize>,
}

pub struct Drawing {
    /// A deleted one stays here, out of every list.
    nodes: Vec<Node>,
    /// By file.
    roots: Vec<Vec<usize>>,
    /// How many objects in four have an ID.
    ids: u8,
}

/// The file and the path of each node that is in one.
type Places = Vec<Option<(usize, String)>>;

impl Drawing {
    pub fn new(files: usize, ids: u8) -> Self {
        let root = Node { has_id: ids == 4, ..Node::default() };
        Self { nodes: vec![root; files], roots: (0..files).map(|file| vec![file]).collect(), ids }
    }

    fn is_root(&self, node: usize) -> bool {
        self.roots.iter().any(|roots| roots.contains(&node))
    }

    fn places(&self) -> Places {
        let (mut places, mut unvisited) = (vec![None; self.nodes.len()], Vec::new());
        for (file, roots) in self.roots.iter().enumerate() {
            let path = |index| if roots.len() > 1 { format!("/{index}") } else { "/".into() };
            unvisited.extend(roots.iter().enumerate().map(|(index, &root)| (root, file, path(index))));
        }
        while let Some((node, file, path)) = unvisited.pop() {
            let nested = self.nodes[node].children.iter().enumerate().filter(|&(_, &child)| !self.is_root(child));
            unvisited.extend(nested.map(|(index, &child)| (child, file, format!("{path}/@children.{index}"))));
            places[node] = Some((file, path));
        }
        places
    }

    fn holds(&self, outer: usize, inner: usize) -> bool {
        outer == inner || self.nodes[outer].children.iter().any(|&child| self.holds(child, inner))
    }

    fn detach(&mut self, node: usize) {
        self.nodes.iter_mut().for_each(|parent| parent.children.retain(|&child| child != node));
    }

    pub fn mutate(&mut self, rng: &mut Rng) {
        let places = self.places();
        let live: Vec<_> = (0..self.nodes.len()).filter(|&node| places[node].is_some()).collect();
        let [one, other] = [(); 2].map(|()| live[rng.usize(..live.len())]);
        let file = |node: usize| places[node].as_ref().unwrap().0;
        let insert = |list: &mut Vec<usize>, node, rng: &mut Rng| list.insert(rng.usize(..=list.len()), node);
        match rng.u8(..20) {
            choice @ 0..=4 => {
                let fresh = self.nodes.len();
                self.nodes.push(Node { is_leaf: rng.bool(), has_id: rng.u8(..4) < self.ids, ..Node::default() });
                insert(
                    if choice == 0 { &mut self.roots[file(one)] } else { &mut self.nodes[one].children },
                    fresh,
                    rng,
                );
            }
            5 if self.roots[file(one)] != [one] => {
                self.detach(one);
                self.roots[file(one)].retain(|&root| root != one);
            }
            6 | 7 if !self.holds(one, other) && (!self.is_root(one) || file(one) > file(other)) => {
                self.detach(one);
                insert(&mut self.nodes[other].children, one, rng);
            }
            8 => self.nodes[one].is_leaf ^= true,
            9 => self.nodes[one].has_id = rng.u8(..4) < self.ids,
            10 => (self.nodes[one].weight, self.nodes[one].is_blue) = (rng.u8(..4), rng.bool()),
            11 => self.nodes[one].tags = (0..rng.u8(..4)).map(|_| rng.char('a'..='c')).collect(),
            12 => self.nodes[one].about = rng.choice([None, Some("EInt"), Some("EString")]).unwrap(),
            13 => self.nodes[one].next = rng.bool().then_some(other),
            14 | 15 if !self.nodes[one].to.contains(&other) => insert(&mut self.nodes[one].to, other, rng),
            16 | 17 if !self.nodes[one].likes.contains(&other) => {
                insert(&mut self.nodes[one].likes, other, rng);
                insert(&mut self.nodes[other].fans, one, rng);
            }
            18 => {
                self.nodes[one].to.pop();
                self.nodes[one].likes.pop().inspect(|&liked| self.nodes[liked].fans.retain(|&fan| fan != one));
            }
            _ => rng.shuffle(&mut self.nodes[one].children),
        }
        let places = self.places();
        for node in &mut self.nodes {
            for list in [&mut node.to, &mut node.likes, &mut node.fans] {
                list.retain(|&target| places[target].is_some());
            }
            node.next = node.next.filter(|&target| places[target].is_some());
        }
    }

    /// The text of each file.
    pub fn save(&self) -> Vec<String> {
        let places = self.places();
        let file = |roots: &Vec<usize>| {
            let mut text = format!("<xmi:XMI {NAMESPACES} xmlns:g=\"urn:graph\">\n");
            roots.iter().for_each(|&root| self.write(root, "g:Node", &places, &mut text));
            text + "</xmi:XMI>\n"
        };
        self.roots.iter().map(file).collect()
    }

    fn write(&self, index: usize, tag: &str, places: &Places, text: &mut String) {
        let (node, file) = (&self.nodes[index], places[index].as_ref().unwrap().0);
        let link = |feature: &str, target: usize| {
            let (other, path) = places[target].as_ref().unwrap();
            let fragment = if self.nodes[target].has_id { format!("n{target}") } else { path.clone() };
            let uri = if *other == file { String::new() } else { format!("m{other}.xmi") };
            format!("<{feature} href=\"{uri}#{fragment}\"/>\n")
        };
        let tag = if node.is_leaf && tag == "g:Node" { "g:Leaf" } else { tag };
        write!(text, "<{tag} weight=\"{}\"", node.weight).unwrap();
        text.extend(node.has_id.then(|| format!(" xmi:id=\"n{index}\"")));
        text.extend((node.is_leaf && tag == "children").then_some(" xsi:type=\"g:Leaf\""));
        text.extend([if node.is_blue { " colour=\"BLUE\"" } else { "" }, ">\n"]);
        text.extend(node.tags.iter().map(|tag| format!("<tags>{tag}</tags>\n")));
        text.extend(node.about.map(|name| format!("<about href=\"{ECORE}#//{name}\"/>\n")));
        for (feature, targets) in
            [("to", &node.to[..]), ("next", node.next.as_slice()), ("likes", &node.likes), ("fans", &node.fans)]
        {
            text.extend(targets.iter().map(|&target| link(feature, target)));
        }
        for &child in &node.children {
            match self.is_root(child) {
                true => text.push_str(&link("children", child)),
                false => self.write(child, "children", places, text),
            }
        }
        writeln!(text, "</{tag}>").unwrap();
    }
}
