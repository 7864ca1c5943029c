"""Names the peers, and the BLAS kernels that NumPy runs, on which a dense product's time depends most."""

import ctypes
import ctypes.util
import importlib


def version(title, module):
    try:
        return f"{title} {importlib.import_module(module).__version__}"
    except ImportError:
        return f"{title} is missing"


def blas():
    try:
        describe = ctypes.CDLL(ctypes.util.find_library("blas")).openblas_get_config
    except (OSError, AttributeError, TypeError):
        return "the system's BLAS is not OpenBLAS"
    describe.restype = ctypes.c_char_p
    return describe().decode()


print(version("NumPy", "numpy"), version("SciPy", "scipy"), version("scikit-image", "skimage"), blas(), sep=", ")
