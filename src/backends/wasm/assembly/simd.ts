/** The offset in bytes of a float32 or an int32. */
// @inline
export function bytes(count: i32): usize {
  return (count as usize) << 2;
}

// @inline
export function ceilDivide(count: i32, size: i32): i32 {
  return (count + size - 1) / size;
}

// @inline
export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

// @inline
export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

// @inline
export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** sum + a b */
// @inline
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return add(sum, mul(a, b));
}

// @inline
export function sumLanes(lanes: v128): f32 {
  const pairs = add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 2, 3));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

// @inline
export function gather(a: usize, b: usize, c: usize, d: usize): v128 {
  return v128.load32_lane(d, v128.load32_lane(c, v128.load32_lane(b, v128.load32_zero(a), 1), 2), 3);
}

/** Stores the columns of the 4 x 4 matrix with rows a to d at four addresses. */
// @inline
export function storeTransposed(
  a: v128,
  b: v128,
  c: v128,
  d: v128,
  p: usize,
  q: usize,
  r: usize,
  s: usize,
): void {
  const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(p, v128.shuffle<f64>(abLow, cdLow, 0, 2));
  v128.store(q, v128.shuffle<f64>(abLow, cdLow, 1, 3));
  v128.store(r, v128.shuffle<f64>(abHigh, cdHigh, 0, 2));
  v128.store(s, v128.shuffle<f64>(abHigh, cdHigh, 1, 3));
}

/** Transposes a 4 x 4 tile whose rows are `fromStep` bytes apart into one whose rows are `toStep` apart. */
// @inline
export function transposeTile(from: usize, fromStep: usize, to: usize, toStep: usize): void {
  // prettier-ignore
  storeTransposed(
    v128.load(from), v128.load(from + fromStep), v128.load(from + 2 * fromStep), v128.load(from + 3 * fromStep),
    to, to + toStep, to + 2 * toStep, to + 3 * toStep,
  );
}

/** Unlike `memory.fill`, this does not leave Wasm, and so is quick for short runs too. */
// @inline
export function clear(data: usize, size: usize): void {
  let at: usize = 0;
  for (; at + 32 <= size; at += 32) {
    v128.store(data + at, f32x4.splat(0));
    v128.store(data + at, f32x4.splat(0), 16);
  }
  for (; at < size; at += 4) store<f32>(data + at, 0);
}

/** y = weight x, or y += weight x once y has been `started`. */
export function addRun(x: usize, y: usize, size: usize, weight: f32, started: bool): void {
  const weights = f32x4.splat(weight);
  const whole = size & ~15;
  let at: usize = 0;
  if (started)
    for (; at < whole; at += 16)
      v128.store(y + at, addProduct(v128.load(y + at), weights, v128.load(x + at)));
  else for (; at < whole; at += 16) v128.store(y + at, mul(weights, v128.load(x + at)));
  for (; at < size; at += 4)
    store<f32>(y + at, weight * load<f32>(x + at) + (started ? load<f32>(y + at) : 0));
}

// @inline
export function addAt(place: usize, value: f32): void {
  store<f32>(place, load<f32>(place) + value);
}

/** The four addresses may repeat. */
// @inline
export function scatterAdd(values: v128, a: usize, b: usize, c: usize, d: usize): void {
  addAt(a, f32x4.extract_lane(values, 0));
  addAt(b, f32x4.extract_lane(values, 1));
  addAt(c, f32x4.extract_lane(values, 2));
  addAt(d, f32x4.extract_lane(values, 3));
}
