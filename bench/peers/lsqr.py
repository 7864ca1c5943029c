from harness import serve
from scipy import fft
from scipy.signal import fftconvolve
from scipy.sparse.linalg import LinearOperator, lsqr


def prepare(shape, b, psf, psfShape, steps, threads):
    psf = psf.reshape(psfShape) / psf.sum()

    def blur_by(kernel):
        return lambda x: fftconvolve(x.reshape(shape).astype("float32", copy=False), kernel, "same").ravel()

    blur = LinearOperator((b.size, b.size), blur_by(psf), blur_by(psf[::-1, ::-1]), dtype="float32")

    def run():
        with fft.set_workers(threads):
            return lsqr(blur, b, atol=0, btol=0, conlim=0, iter_lim=steps)[0]

    return run


serve(prepare)
