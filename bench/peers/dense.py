from harness import serve


def prepare(rows, depth, columns, batch, flip, a, b, **_):
    a = a.reshape(batch, depth, rows).swapaxes(1, 2) if flip else a.reshape(batch, rows, depth)
    b = b.reshape(batch, depth, columns)
    return lambda: a @ b


serve(prepare)
