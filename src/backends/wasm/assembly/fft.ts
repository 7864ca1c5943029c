// Four complex FFTs in step, in place. The forward transform decimates in frequency and leaves its result in
// digit-reversed order; the inverse decimates in time and starts from that order. A convolution never reorders.
//
// The inverse is the forward transform's transpose with real and imaginary parts exchanged, so both use the
// same butterflies: twiddles come after a forward butterfly and before an inverse one.

import { Stage } from './records';
import { add, addProduct, bytes, mul, sub } from './simd';

/** Blocks of at most this many elements are taken through all their stages together, in L1. */
const CACHED_LENGTH = 768;

/** Bits of a butterfly's mode, which is a constant wherever it is inlined. */
const INVERSE = 1;
const TWIDDLED = 2;

/** `stride` is the bytes from one element to the next. */
export function forwardFft(stage: Stage, data: usize, stride: usize): void {
  const length = stage.length;
  if (length <= CACHED_LENGTH) {
    for (; stage.length > 1; stage = stage.next) forwardPass(stage, data, length, stride);
    return;
  }
  forwardPass(stage, data, length, stride);
  for (let k = 0; k < stage.radix; k++) forwardFft(stage.next, data + k * stage.next.length * stride, stride);
}

/** Does not divide by the length. */
export function inverseFft(stage: Stage, data: usize, stride: usize): void {
  if (stage.length <= CACHED_LENGTH) {
    inversePasses(stage, data, stage.length, stride);
    return;
  }
  for (let k = 0; k < stage.radix; k++) inverseFft(stage.next, data + k * stage.next.length * stride, stride);
  inversePass(stage, data, stage.length, stride);
}

/** Sets the samples from `begin` to `end` to zero. */
export function clearSamples(data: usize, places: usize, begin: i32, end: i32): void {
  for (let n = begin; n < end; n++) {
    const at = place(places, n, data);
    v128.store(at, f32x4.splat(0));
    v128.store(at, f32x4.splat(0), 16);
  }
}

/** Times c + i d. */
// @inline
export function multiplyElement(at: usize, c: v128, d: v128): void {
  const a = v128.load(at);
  const b = v128.load(at, 16);
  v128.store(at, sub(mul(a, c), mul(b, d)));
  v128.store(at, add(mul(a, d), mul(b, c)), 16);
}

/** Entry i of a table of addresses, moved by `offset`. */
// @inline
export function place(table: usize, i: i32, offset: usize): usize {
  return load<usize>(table + bytes(i)) + offset;
}

function inversePasses(stage: Stage, data: usize, length: i32, stride: usize): void {
  if (stage.length === 1) return;
  inversePasses(stage.next, data, length, stride);
  inversePass(stage, data, length, stride);
}

function forwardPass(stage: Stage, data: usize, length: i32, stride: usize): void {
  pass(stage, data, length, stride, 0);
}

function inversePass(stage: Stage, data: usize, length: i32, stride: usize): void {
  pass(stage, data, length, stride, INVERSE);
}

// @inline
function pass(stage: Stage, data: usize, length: i32, stride: usize, mode: i32): void {
  const end = data + length * stride;
  const gap = stage.next.length * stride;
  const run = stage.run * stride;
  if (stage.radix === 4) sweep(4, data, end, stride, gap, run, stage.twiddles, mode);
  else if (stage.radix === 2) sweep(2, data, end, stride, gap, run, stage.twiddles, mode);
  else if (stage.radix === 3) sweep(3, data, end, stride, gap, run, stage.twiddles, mode);
  else sweep(5, data, end, stride, gap, run, stage.twiddles, mode);
}

/** The first run of a block has twiddles of 1, and in a factor's last stage it is the only one. */
// @inline
function sweep(
  radix: i32,
  block: usize,
  end: usize,
  stride: usize,
  gap: usize,
  run: usize,
  twiddles: usize,
  mode: i32,
): void {
  for (; block !== end; block += radix * gap) {
    let at = block;
    do butterfly(radix, at, gap, 0, mode);
    while ((at += stride) !== block + run);
    for (let w = twiddles; at !== block + gap; at += stride, w += 8 * (radix - 1)) {
      butterfly(radix, at, gap, w, mode | TWIDDLED);
    }
  }
}

// @inline
function butterfly(radix: i32, at: usize, gap: usize, w: usize, mode: i32): void {
  if (radix === 4) butterfly4(at, at + gap, at + 2 * gap, at + 3 * gap, w, mode);
  else if (radix === 2) butterfly2(at, at + gap, w, mode);
  else if (radix === 3) butterfly3(at, at + gap, at + 2 * gap, w, mode);
  else butterfly5(at, at + gap, at + 2 * gap, at + 3 * gap, at + 4 * gap, w, mode);
}

/** The real part of a butterfly's twiddle k, which is not stored for k = 0. */
// @inline
function cosine(w: usize, k: i32): v128 {
  if (k === 1) return v128.load32_splat(w);
  return k === 2 ? v128.load32_splat(w, 8) : k === 3 ? v128.load32_splat(w, 16) : v128.load32_splat(w, 24);
}

// @inline
function sine(w: usize, k: i32): v128 {
  if (k === 1) return v128.load32_splat(w, 4);
  return k === 2 ? v128.load32_splat(w, 12) : k === 3 ? v128.load32_splat(w, 20) : v128.load32_splat(w, 28);
}

/** The real part of a butterfly's input k. */
// @inline
function re(at: usize, w: usize, k: i32, mode: i32): v128 {
  if (!(mode & INVERSE)) return v128.load(at);
  if (k === 0 || !(mode & TWIDDLED)) return v128.load(at, 16);
  return sub(mul(v128.load(at, 16), cosine(w, k)), mul(v128.load(at), sine(w, k)));
}

// @inline
function im(at: usize, w: usize, k: i32, mode: i32): v128 {
  if (!(mode & INVERSE)) return v128.load(at, 16);
  if (k === 0 || !(mode & TWIDDLED)) return v128.load(at);
  return add(mul(v128.load(at, 16), sine(w, k)), mul(v128.load(at), cosine(w, k)));
}

/** Stores a butterfly's output k. */
// @inline
function put(at: usize, real: v128, imaginary: v128, w: usize, k: i32, mode: i32): void {
  if (mode === TWIDDLED && k > 0) {
    const cos = cosine(w, k);
    const sin = sine(w, k);
    v128.store(at, sub(mul(real, cos), mul(imaginary, sin)));
    v128.store(at, add(mul(real, sin), mul(imaginary, cos)), 16);
  } else {
    v128.store(at, mode & INVERSE ? imaginary : real);
    v128.store(at, mode & INVERSE ? real : imaginary, 16);
  }
}

// prettier-ignore
// @inline
function butterfly2(a: usize, b: usize, w: usize, mode: i32): void {
  const ar = re(a, w, 0, mode), ai = im(a, w, 0, mode);
  const br = re(b, w, 1, mode), bi = im(b, w, 1, mode);
  put(a, add(ar, br), add(ai, bi), w, 0, mode);
  put(b, sub(ar, br), sub(ai, bi), w, 1, mode);
}

// prettier-ignore
// @inline
function butterfly3(a: usize, b: usize, c: usize, w: usize, mode: i32): void {
  const cos = f32x4.splat(-0.5), sin = f32x4.splat(0.8660254037844386); // of a third of a turn
  const br = re(b, w, 1, mode), bi = im(b, w, 1, mode);
  const cr = re(c, w, 2, mode), ci = im(c, w, 2, mode);
  const ar = re(a, w, 0, mode), ai = im(a, w, 0, mode);
  const sr = add(br, cr), si = add(bi, ci);
  const oddR = mul(sin, sub(br, cr)), oddI = mul(sin, sub(bi, ci));
  const evenR = addProduct(ar, cos, sr), evenI = addProduct(ai, cos, si);
  put(a, add(ar, sr), add(ai, si), w, 0, mode);
  put(b, add(evenR, oddI), sub(evenI, oddR), w, 1, mode);
  put(c, sub(evenR, oddI), add(evenI, oddR), w, 2, mode);
}

// prettier-ignore
// @inline
function butterfly4(a: usize, b: usize, c: usize, d: usize, w: usize, mode: i32): void {
  const br = re(b, w, 1, mode), bi = im(b, w, 1, mode);
  const dr = re(d, w, 3, mode), di = im(d, w, 3, mode);
  const tr = add(br, dr), ti = add(bi, di), ur = sub(br, dr), ui = sub(bi, di);
  const cr = re(c, w, 2, mode), ci = im(c, w, 2, mode);
  const ar = re(a, w, 0, mode), ai = im(a, w, 0, mode);
  const sr = add(ar, cr), si = add(ai, ci), vr = sub(ar, cr), vi = sub(ai, ci);
  put(a, add(sr, tr), add(si, ti), w, 0, mode);
  put(c, sub(sr, tr), sub(si, ti), w, 2, mode);
  put(b, add(vr, ui), sub(vi, ur), w, 1, mode);
  put(d, sub(vr, ui), add(vi, ur), w, 3, mode);
}

// prettier-ignore
// @inline
function butterfly5(a: usize, b: usize, c: usize, d: usize, e: usize, w: usize, mode: i32): void {
  // The sines of one and two fifths of a turn, and the mean and half the difference of their cosines.
  const sin1 = f32x4.splat(0.9510565162951535), sin2 = f32x4.splat(0.5877852522924731);
  const mean = f32x4.splat(-0.25), spread = f32x4.splat(0.5590169943749475);
  const br = re(b, w, 1, mode), bi = im(b, w, 1, mode);
  const er = re(e, w, 4, mode), ei = im(e, w, 4, mode);
  const s1r = add(br, er), s1i = add(bi, ei), d1r = sub(br, er), d1i = sub(bi, ei);
  const cr = re(c, w, 2, mode), ci = im(c, w, 2, mode);
  const dr = re(d, w, 3, mode), di = im(d, w, 3, mode);
  const s2r = add(cr, dr), s2i = add(ci, di), d2r = sub(cr, dr), d2i = sub(ci, di);
  const ar = re(a, w, 0, mode), ai = im(a, w, 0, mode);
  const sr = add(s1r, s2r), si = add(s1i, s2i);
  const midR = addProduct(ar, mean, sr), offR = mul(spread, sub(s1r, s2r));
  const midI = addProduct(ai, mean, si), offI = mul(spread, sub(s1i, s2i));
  const even1r = add(midR, offR), even1i = add(midI, offI), even2r = sub(midR, offR), even2i = sub(midI, offI);
  put(a, add(ar, sr), add(ai, si), w, 0, mode);
  const odd1r = add(mul(sin1, d1r), mul(sin2, d2r)), odd1i = add(mul(sin1, d1i), mul(sin2, d2i));
  put(b, add(even1r, odd1i), sub(even1i, odd1r), w, 1, mode);
  put(e, sub(even1r, odd1i), add(even1i, odd1r), w, 4, mode);
  const odd2r = sub(mul(sin2, d1r), mul(sin1, d2r)), odd2i = sub(mul(sin2, d1i), mul(sin1, d2i));
  put(c, add(even2r, odd2i), sub(even2i, odd2r), w, 2, mode);
  put(d, sub(even2r, odd2i), add(even2i, odd2r), w, 3, mode);
}
