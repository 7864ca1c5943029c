"""Decodes a JPEG and encodes it as wellposed does, and prints the CPU seconds of that alone. Usage: jpeg.py IN OUT"""

import sys
import time

from PIL import Image

start = time.process_time()
Image.open(sys.argv[1]).save(sys.argv[2], quality=95, subsampling="4:4:4")
print(time.process_time() - start)
