"""MetaPanel: a meta-analysis of groups."""
