"""python -m templates.source [NAME ...] builds the templates and the example workbooks, or only those named."""

import sys

from templates.source.catalogue import FILES, build

if __name__ == "__main__":
    names = sys.argv[1:] or list(FILES)
    if unknown := [name for name in names if name not in FILES]:
        sys.exit(f'There is no workbook "{unknown[0]}". Choose from: {", ".join(FILES)}.')
    for name in names:
        build(name, FILES[name])
        print(FILES[name])
