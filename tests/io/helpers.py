import io

import openpyxl

import jaxgraver as jg


def stream(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def read(content, **options):
    return jg.read(stream(content), **options)


def noted(network, *parts):
    return any(all(part in note for part in parts) for note in network.notes)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def saved(write, *args, **more):
    write(stream := io.BytesIO(), *args, **more)
    return stream.getvalue()
