from harness import serve
from scipy import fft


def prepare(shape, x, tapShape, taps, threads):
    x = x.reshape(shape)
    response = fft.rfftn(taps.reshape(tapShape), shape)

    def run():
        spectrum = fft.rfftn(x, workers=threads)
        spectrum *= response
        return fft.irfftn(spectrum, shape, workers=threads, overwrite_x=True)

    return run


serve(prepare)
