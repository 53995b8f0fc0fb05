"""The model file: a TOML text that is read into the records of `thinwall.model`.

reader.py       parses the file, and picks each table's record by its `element` or `type`
overrides.py    changes the parsed tables first, as `--set key=value` asks
key_lines.py    finds the line of a key, for messages
schema.py       describes the same records as a JSON Schema, for editors
"""
