"""The one reader of files, however people saved them. It needs no database.

    for file in opening.files_at(path):
        for sheet in tables.sheets_of(file, columns):
            table = tables.read_table(sheet, columns)

A file that holds JSON goes to `uitn.crf.files.documents_in` instead.
"""
