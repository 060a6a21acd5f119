"""The language in which a facility location problem is stated, checked and compiled.

`language` parses the text, `schema` and `checking` validate each table, and `derivation` joins the tables into an
`instance`. `lowering` turns that into a `network`, on which `rules` check a plan (a `layout`) and `models` compile a
mixed-integer program.

Users import `irs`, which re-exports what they need of this package.
"""
