"""The modules of the pages' script. They import each other as "irs/NAME.js", which an import map resolves."""
