//! A model as an XMI file.

use super::{NAMESPACE, xml_text};
use crate::plain::model::{Home, Model};
use crate::plain::{Datum, Key, Type};

pub fn xmi(model: &Model) -> String {
    let mut text = format!(
        r#"<xmi:XMI xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:chaos="{NAMESPACE}">
"#
    );
    for (&key, _) in model.objects.iter().filter(|(_, object)| object.home == Home::Root) {
        text += &element(model, key, 1);
    }
    text + "</xmi:XMI>\n"
}

fn element(model: &Model, key: Key, depth: usize) -> String {
    let (object, indent) = (&model.objects[&key], "  ".repeat(depth));
    let (tag, mut attributes) = match object.home {
        Home::In(slot) => (format!("f{}", slot.feature), format!(r#" xsi:type="chaos:C{}""#, object.class)),
        Home::Root | Home::Orphan => (format!("chaos:C{}", object.class), String::new()),
    };
    let mut children = String::new();
    for position in model.metamodel.features_of(object.class) {
        let (feature, values) = (&model.metamodel.features[position], &object.values[position]);
        if values == feature.initial().as_slice() || model.metamodel.containment_opposite(position).is_some() {
            continue;
        }
        let texts = values.iter().map(xml_text);
        if feature.containment {
            children.extend(values.iter().filter_map(Datum::key).map(|child| element(model, child, depth + 1)));
        } else if feature.many && !matches!(feature.target, Type::Class(_)) {
            children.extend(texts.map(|text| format!("{indent}  <f{position}>{text}</f{position}>\n")));
        } else {
            attributes += &format!(r#" f{position}="{}""#, texts.collect::<Vec<_>>().join(" "));
        }
    }
    let start = format!(r#"{indent}<{tag} xmi:id="o{key}"{attributes}"#);
    if children.is_empty() { start + "/>\n" } else { format!("{start}>\n{children}{indent}</{tag}>\n") }
}
