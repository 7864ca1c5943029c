"""What a scikit-image user would write. Usage: richardson_lucy.py IN.png PSF.txt OUT.png"""

import sys

import numpy as np
from skimage import img_as_float32, img_as_ubyte, io, restoration

picture = img_as_float32(io.imread(sys.argv[1]))
psf = np.loadtxt(sys.argv[2], dtype="float32")
restored = restoration.richardson_lucy(picture, psf / psf.sum(), 30)
io.imsave(sys.argv[3], img_as_ubyte(restored), check_contrast=False)
