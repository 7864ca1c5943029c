from harness import serve
from scipy.sparse import csr_matrix


def prepare(rows, columns, rowStarts, columnIndices, values, x, **_):
    matrix = csr_matrix((values, columnIndices.view("int32"), rowStarts.view("int32")), (rows, columns))
    return lambda: matrix @ x


serve(prepare)
