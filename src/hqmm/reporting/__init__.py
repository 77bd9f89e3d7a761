"""What a reader sees of a study: tables, figures and one page, all made from its folder."""
