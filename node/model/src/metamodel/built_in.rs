//! The packages that every metamodel starts with: Ecore, and the datatypes of XML Schema.

use std::sync::LazyLock;

use retemesh_types::{ClassId, FeatureId, Type};

use super::{Class, Classifier, DataType, Feature, Metamodel, Origin, Package, PackageId};

pub(crate) const ECORE_URI: &str = "http://www.eclipse.org/emf/2002/Ecore";
pub(crate) const XML_TYPE_URI: &str = "http://www.eclipse.org/emf/2003/XMLType";
pub(super) const ECORE_PACKAGE: PackageId = PackageId(0);
pub(super) const XML_TYPE_PACKAGE: PackageId = PackageId(1);

/// A class is `name supertype flags`, and each of its features, indented, is `name type flags`.
const ECORE_CLASSES: &str = "\
EObject -
EModelElement - abstract
  eAnnotations EAnnotation many containment opposite=eModelElement
EAnnotation EModelElement
  source EString
  details EStringToStringMapEntry many containment
  eModelElement EModelElement transient opposite=eAnnotations
  contents EObject many containment
  references EObject many
EStringToStringMapEntry -
  key EString
  value EString
EFactory EModelElement
  ePackage EPackage transient opposite=eFactoryInstance
ENamedElement EModelElement abstract
  name EString
EPackage ENamedElement
  nsURI EString
  nsPrefix EString
  eFactoryInstance EFactory transient opposite=ePackage
  eClassifiers EClassifier many containment opposite=ePackage
  eSubpackages EPackage many containment opposite=eSuperPackage
  eSuperPackage EPackage transient opposite=eSubpackages
EClassifier ENamedElement abstract
  instanceClassName EString
  instanceClass EJavaClass derived
  defaultValue EJavaObject derived
  instanceTypeName EString
  ePackage EPackage transient opposite=eClassifiers
  eTypeParameters ETypeParameter many containment
EClass EClassifier
  abstract EBoolean
  interface EBoolean
  eSuperTypes EClass many
  eOperations EOperation many containment opposite=eContainingClass
  eAllAttributes EAttribute many derived
  eAllReferences EReference many derived
  eReferences EReference many derived
  eAttributes EAttribute many derived
  eAllContainments EReference many derived
  eAllOperations EOperation many derived
  eAllStructuralFeatures EStructuralFeature many derived
  eAllSuperTypes EClass many derived
  eIDAttribute EAttribute derived
  eStructuralFeatures EStructuralFeature many containment opposite=eContainingClass
  eGenericSuperTypes EGenericType many containment
  eAllGenericSuperTypes EGenericType many derived
EDataType EClassifier
  serializable EBoolean default=true
EEnum EDataType
  eLiterals EEnumLiteral many containment opposite=eEnum
EEnumLiteral ENamedElement
  value EInt
  instance EEnumerator transient
  literal EString
  eEnum EEnum transient opposite=eLiterals
ETypeParameter ENamedElement
  eBounds EGenericType many containment
ETypedElement ENamedElement abstract
  ordered EBoolean default=true
  unique EBoolean default=true
  lowerBound EInt
  upperBound EInt default=1
  many EBoolean derived
  required EBoolean derived
  eType EClassifier
  eGenericType EGenericType containment
EOperation ETypedElement
  eContainingClass EClass transient opposite=eOperations
  eTypeParameters ETypeParameter many containment
  eParameters EParameter many containment opposite=eOperation
  eExceptions EClassifier many
  eGenericExceptions EGenericType many containment
EParameter ETypedElement
  eOperation EOperation transient opposite=eParameters
EStructuralFeature ETypedElement abstract
  changeable EBoolean default=true
  volatile EBoolean
  transient EBoolean
  defaultValueLiteral EString
  defaultValue EJavaObject derived
  unsettable EBoolean
  derived EBoolean
  eContainingClass EClass transient opposite=eStructuralFeatures
EAttribute EStructuralFeature
  iD EBoolean
  eAttributeType EDataType derived
EReference EStructuralFeature
  containment EBoolean
  container EBoolean derived
  resolveProxies EBoolean default=true
  eOpposite EReference
  eReferenceType EClass derived
  eKeys EAttribute many
EGenericType -
  eUpperBound EGenericType containment
  eTypeArguments EGenericType many containment
  eRawType EClassifier transient
  eLowerBound EGenericType containment
  eTypeParameter ETypeParameter
  eClassifier EClassifier";

/// For each Java class, the datatypes of Ecore and those of XML Schema that it holds.
const DATA_TYPES: [(&str, &str, &str); 21] = [
    ("boolean", "EBoolean", "Boolean"),
    ("char", "EChar", ""),
    ("byte", "EByte", "Byte"),
    ("short", "EShort", "Short UnsignedByte"),
    ("int", "EInt", "Int UnsignedShort"),
    ("long", "ELong", "Long UnsignedInt"),
    ("float", "EFloat", "Float"),
    ("double", "EDouble", "Double"),
    ("java.lang.Boolean", "EBooleanObject", "BooleanObject"),
    ("java.lang.Character", "ECharacterObject", ""),
    ("java.lang.Byte", "EByteObject", "ByteObject"),
    ("java.lang.Short", "EShortObject", "ShortObject UnsignedByteObject"),
    ("java.lang.Integer", "EIntegerObject", "IntObject UnsignedShortObject"),
    ("java.lang.Long", "ELongObject", "LongObject UnsignedIntObject"),
    ("java.lang.Float", "EFloatObject", "FloatObject"),
    ("java.lang.Double", "EDoubleObject", "DoubleObject"),
    ("java.util.Date", "EDate", ""),
    ("java.math.BigDecimal", "EBigDecimal", "Decimal"),
    (
        "java.math.BigInteger",
        "EBigInteger",
        "Integer NegativeInteger NonNegativeInteger NonPositiveInteger PositiveInteger UnsignedLong",
    ),
    (
        "java.lang.String",
        "EString",
        "String AnyURI ENTITY ID IDREF Language Name NCName NMTOKEN NormalizedString Token",
    ),
    (
        "java.lang.Object",
        "EJavaObject EJavaClass EByteArray EDiagnosticChain EEList EEnumerator EFeatureMap EFeatureMapEntry EMap \
         EResource EResourceSet ETreeIterator EInvocationTargetException",
        "AnySimpleType Base64Binary HexBinary Date DateTime Time Duration GDay GMonth GMonthDay GYear GYearMonth \
         ENTITIES ENTITIESBase IDREFS IDREFSBase NMTOKENS NMTOKENSBase NOTATION QName",
    ),
];

impl DataType {
    /// A datatype whose values are those of a Java class. Those of an unknown class are opaque text.
    pub(super) fn of_java_class(name: &str, package: PackageId, java_class: &str, is_from_schema: bool) -> Self {
        let ty = match java_class.strip_prefix("java.lang.").unwrap_or(java_class) {
            "boolean" | "Boolean" => Type::Boolean,
            "char" | "Character" => Type::Char,
            "byte" | "Byte" => Type::Byte,
            "short" | "Short" => Type::Short,
            "int" | "Integer" => Type::Int,
            "long" | "Long" => Type::Long,
            "float" | "Float" => Type::Float,
            "double" | "Double" => Type::Double,
            "java.util.Date" => Type::Date,
            "java.math.BigInteger" => Type::BigInteger,
            "java.math.BigDecimal" => Type::BigDecimal,
            _ => Type::String,
        };
        let is_primitive = ty != Type::String && java_class.bytes().all(|byte| byte.is_ascii_lowercase());
        Self { name: name.into(), package, ty, literals: Vec::new(), is_primitive, is_from_schema }
    }
}

impl Metamodel {
    pub(crate) fn built_in() -> Self {
        let package = |name: &str, ns_uri: &str, ns_prefix: &str| Package {
            name: name.into(),
            ns_uri: ns_uri.into(),
            ns_prefix: ns_prefix.into(),
            classifiers: Vec::new(),
        };
        let mut metamodel = Metamodel {
            packages: vec![package("ecore", ECORE_URI, "ecore"), package("type", XML_TYPE_URI, "xml.type")],
            classes: Vec::new(),
            data_types: Vec::new(),
            features: Vec::new(),
            classes_by_name: Default::default(),
            definitions: None,
        };
        for (java_class, in_ecore, in_schema) in DATA_TYPES {
            for (package, names) in [(ECORE_PACKAGE, in_ecore), (XML_TYPE_PACKAGE, in_schema)] {
                for name in names.split_whitespace() {
                    metamodel.add_data_type(DataType::of_java_class(
                        name,
                        package,
                        java_class,
                        package != ECORE_PACKAGE,
                    ));
                }
            }
        }
        metamodel.add_ecore_classes();
        metamodel
    }

    fn add_ecore_classes(&mut self) {
        let words = |line: &'static str| line.split_whitespace().collect::<Vec<_>>();
        for class in ECORE_CLASSES.lines().filter(|line| !line.starts_with(' ')).map(words) {
            let id = self.add_class(Class::new(class[0], ECORE_PACKAGE, class.contains(&"abstract")));
            self.classes[id.index()].supertypes = self.classes_named(class[1]).to_vec();
        }
        let (mut owner, mut opposites) = (Metamodel::EOBJECT, Vec::new());
        for line in ECORE_CLASSES.lines() {
            let [name, target, ref flags @ ..] = words(line)[..] else { unreachable!("a line has two words or more") };
            if !line.starts_with(' ') {
                owner = self.classes_named(name)[0];
                continue;
            }
            let setting = |prefix| flags.iter().find_map(|flag| flag.strip_prefix(prefix));
            let target = self.ecore_classifier(target);
            let (many, derived) = (flags.contains(&"many"), flags.contains(&"derived"));
            let feature = self.add_feature(Feature {
                name: name.into(),
                owner,
                target,
                many,
                containment: flags.contains(&"containment"),
                opposite: None,
                default: match setting("default=") {
                    Some(text) => self.parse(self.type_of(target), text).ok(),
                    None => self.intrinsic_default(target),
                },
                origin: if derived { Origin::Java } else { Origin::Stored },
                unique: true,
                transient: derived || flags.contains(&"transient"),
                unsettable: false,
                is_id: false,
                keys: Vec::new(),
                xml: None,
            });
            opposites.extend(setting("opposite=").map(|opposite| (feature, opposite)));
        }
        self.inherit().expect("Ecore has a sound hierarchy");
        for (feature, opposite) in opposites {
            self.features[feature.index()].opposite =
                self[feature].target_class().and_then(|class| self.feature(class, opposite));
        }
    }

    pub(super) fn ecore_classifier(&self, name: &str) -> Classifier {
        self.classifier(ECORE_PACKAGE, name).expect("Ecore has this classifier")
    }
}

macro_rules! ecore_ids {
    (classes { $($class:ident: $class_name:ident),* } features { $($feature:ident: $owner:ident.$name:ident),* }) => {
        /// The parts of Ecore that have a meaning to us. Their ids are the same in every metamodel.
        pub(crate) struct Ecore {
            $(pub $class: ClassId,)*
            $(pub $feature: FeatureId,)*
        }

        pub(crate) static ECORE: LazyLock<Ecore> = LazyLock::new(|| {
            let ecore = Metamodel::built_in();
            let class = |name| ecore.classes_named(name)[0];
            Ecore {
                $($class: class(stringify!($class_name)),)*
                $($feature: ecore.feature(class(stringify!($owner)), stringify!($name)).expect("Ecore has this feature"),)*
            }
        });
    };
}

ecore_ids! {
    classes {
        model_element: EModelElement, named_element: ENamedElement, annotation: EAnnotation, package: EPackage,
        classifier: EClassifier, class: EClass, data_type: EDataType, enumeration: EEnum, enum_literal: EEnumLiteral,
        attribute: EAttribute, reference: EReference, generic_type: EGenericType
    }
    features {
        annotations: EModelElement.eAnnotations, source: EAnnotation.source, details: EAnnotation.details,
        contents: EAnnotation.contents, references: EAnnotation.references,
        key: EStringToStringMapEntry.key, detail_value: EStringToStringMapEntry.value, name: ENamedElement.name,
        ns_uri: EPackage.nsURI, ns_prefix: EPackage.nsPrefix, classifiers: EPackage.eClassifiers,
        subpackages: EPackage.eSubpackages,
        instance_class_name: EClassifier.instanceClassName, instance_type_name: EClassifier.instanceTypeName,
        is_abstract: EClass.abstract, is_interface: EClass.interface, structural_features: EClass.eStructuralFeatures,
        super_types: EClass.eSuperTypes, generic_super_types: EClass.eGenericSuperTypes,
        literals: EEnum.eLiterals, literal_value: EEnumLiteral.value, literal: EEnumLiteral.literal,
        bounds: ETypeParameter.eBounds, unique: ETypedElement.unique,
        lower_bound: ETypedElement.lowerBound, upper_bound: ETypedElement.upperBound,
        element_type: ETypedElement.eType, generic_element_type: ETypedElement.eGenericType,
        exceptions: EOperation.eExceptions, generic_exceptions: EOperation.eGenericExceptions,
        volatile: EStructuralFeature.volatile, transient: EStructuralFeature.transient,
        default_literal: EStructuralFeature.defaultValueLiteral, unsettable: EStructuralFeature.unsettable,
        derived: EStructuralFeature.derived, is_id: EAttribute.iD,
        containment: EReference.containment, opposite: EReference.eOpposite, keys: EReference.eKeys,
        wildcard_bound: EGenericType.eUpperBound, type_arguments: EGenericType.eTypeArguments,
        raw_type: EGenericType.eRawType, type_parameter: EGenericType.eTypeParameter,
        type_classifier: EGenericType.eClassifier
    }
}

impl Ecore {
    /// The references that are views of a containment of generic types, each with that containment.
    #[inline]
    pub fn generic_pairs(&self) -> [(FeatureId, FeatureId); 3] {
        [
            (self.element_type, self.generic_element_type),
            (self.super_types, self.generic_super_types),
            (self.exceptions, self.generic_exceptions),
        ]
    }
}
