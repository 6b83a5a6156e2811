//! An embeddable engine for live VQL queries over Ecore models.
