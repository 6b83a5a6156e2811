//! Why a row matches, or why none does.
