# Any file that jaxgraver.read understands. Each of its keywords is a key here too.
defaults: [file_schema, _self_]

path: ???
