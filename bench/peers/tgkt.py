"""Tensor Golub-Kahan-Tikhonov with the penalty L2 and the paper's stop, vectorized over the Fourier faces.

The long vectors are complex64 and the projected problems complex128. The tensor stays factored, so all faces cost
one real matrix product.
"""

import numpy as np
from scipy import fft

from harness import serve


def orthonormalize(v, basis, passes):
    """Gram-Schmidt on each face. `v` is (faces, m) and `basis` is (faces, k, m)."""
    h = np.zeros(basis.shape[:2], v.dtype)
    for _ in range(passes):
        step = (basis @ v.conj()[:, :, None])[:, :, 0].conj()
        v = v - (step[:, None, :] @ basis)[:, 0]
        h += step
    parts = v.view(np.float32)
    norms = np.sqrt(np.einsum("fi,fi->f", parts, parts))
    return v * (1 / np.where(norms > 0, norms, np.inf))[:, None], h, norms


def times(M, v):
    """M v for each face, as one real product."""
    return (M @ np.ascontiguousarray(v.T).view(np.float32)).view(np.complex64).T.copy()


def tgkt(tube, M, B, target, threads, limit=20):
    m, n = B.shape
    d = fft.rfft(tube)[:, None]
    b = np.ascontiguousarray(fft.rfft(B, workers=threads).T)
    faces = len(b)
    weights = np.full(faces, 2 / n)
    weights[[0, -1] if n % 2 == 0 else 0] = 1 / n

    Q, V, W = (np.empty((faces, limit + 1, size), np.complex64) for size in (m, m, m - 1))
    P, R = np.zeros((faces, limit + 1, limit)), np.zeros((faces, limit, limit), complex)
    Q[:, 0], _, z = orthonormalize(b, Q[:, :0], 0)
    first = z.astype(float)
    residual, cosine = first, 1
    for k in range(limit):
        v = d.conj() * times(M.T, Q[:, k])
        V[:, k], _, c = orthonormalize(v - z[:, None] * V[:, k - 1] if k else v, V[:, :k], 1)
        Q[:, k + 1], _, z = orthonormalize(d * times(M, V[:, k]) - c[:, None] * Q[:, k], Q[:, : k + 1], 1)
        W[:, k], R[:, :k, k], R[:, k, k] = orthonormalize((V[:, k, :-1] - V[:, k, 1:]) / 2, W[:, :k], 2)
        P[:, k, k], P[:, k + 1, k] = c, z
        length = np.hypot(cosine * c, z)
        cosine, residual = cosine * c / length, residual * z / length
        if k >= 1 and weights @ residual**2 < target**2:
            break

    k += 1
    inverse = np.linalg.inv(R[:, :k, :k])
    U, s, Yh = np.linalg.svd(P[:, : k + 1, :k] @ inverse, full_matrices=False)
    g = first[:, None] * U[:, 0].conj()
    power, gap = weights[:, None] * np.abs(g) ** 2, weights @ residual**2 - target**2
    mu = 0
    for _ in range(200):
        damping = 1 / (1 + mu * s**2)
        step = (gap + np.sum(power * damping**2)) / (2 * np.sum(power * s**2 * damping**3))
        mu += step
        if step <= 1e-8 * mu:
            break
    y = inverse @ (Yh.conj().swapaxes(1, 2) @ (mu * s * g / (1 + mu * s**2))[:, :, None])
    x = (y.astype(np.complex64).swapaxes(1, 2) @ V[:, :k])[:, 0]
    return fft.irfft(x.T, n, workers=threads).ravel()


def prepare(tube, matrix, b, noise, safety, threads):
    n = len(tube)
    return lambda: tgkt(tube, matrix.reshape(n, n), b.reshape(n, n), safety * noise * n, threads)


serve(prepare)
