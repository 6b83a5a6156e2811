//! A metamodel as an `.ecore` file.

use super::{ECORE, LITERAL_NAMES, NAMESPACE, type_name, xml_text};
use crate::plain::Type;
use crate::plain::metamodel::Metamodel;

pub fn ecore(metamodel: &Metamodel) -> String {
    let mut lines = vec![format!(
        r#"<ecore:EPackage xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:ecore="{ECORE}"
    name="chaos" nsURI="{NAMESPACE}" nsPrefix="chaos">"#
    )];
    for (position, class) in metamodel.classes.iter().enumerate() {
        let supertypes: Vec<String> = class.supertypes.iter().map(|supertype| format!("#//C{supertype}")).collect();
        lines.push(format!(
            r#"  <eClassifiers xsi:type="ecore:EClass" name="C{position}" abstract="{}" eSuperTypes="{}">"#,
            class.is_abstract,
            supertypes.join(" ")
        ));
        let own = (0..metamodel.features.len()).filter(|&feature| metamodel.features[feature].owner == position);
        lines.extend(own.map(|feature| structural_feature(metamodel, feature)));
        lines.push("  </eClassifiers>".into());
    }
    for position in 0..metamodel.enums {
        lines.push(format!(r#"  <eClassifiers xsi:type="ecore:EEnum" name="E{position}">"#));
        for (value, name) in (1..).zip(LITERAL_NAMES) {
            lines.push(format!(r#"    <eLiterals name="{name}" value="{value}"/>"#));
        }
        lines.push("  </eClassifiers>".into());
    }
    lines.join("\n") + "\n</ecore:EPackage>\n"
}

fn structural_feature(metamodel: &Metamodel, position: usize) -> String {
    let feature = &metamodel.features[position];
    let (kind, package) = match feature.target {
        Type::Class(_) => ("EReference", String::new()),
        Type::Enum(_) => ("EAttribute", String::new()),
        _ => ("EAttribute", format!("ecore:EDataType {ECORE}")),
    };
    let details = [
        feature.many.then(|| r#" upperBound="-1""#.into()),
        (!feature.unique).then(|| r#" unique="false""#.into()),
        feature.containment.then(|| r#" containment="true""#.into()),
        feature.opposite.map(|other| format!(r##" eOpposite="#//C{}/f{other}""##, metamodel.features[other].owner)),
        feature.default.as_ref().map(|default| format!(r#" defaultValueLiteral="{}""#, xml_text(default))),
    ];
    let (details, target) = (details.into_iter().flatten().collect::<String>(), type_name(feature.target));
    format!(
        r#"    <eStructuralFeatures xsi:type="ecore:{kind}" name="f{position}" eType="{package}#//{target}"{details}/>"#
    )
}
