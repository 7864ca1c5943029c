// Complex arithmetic, and discrete Fourier transforms of 2, 3, 4, 5 and 8 values, with e^(-2 pi i / n).

// The values of one transform come first. With a constant radix, compilers keep only those, in registers.
alias Legs = array<vec2f, 8>;

const NIL = vec2f(0);

fn times(a: vec2f, b: vec2f) -> vec2f {
  return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn conjugate(a: vec2f) -> vec2f {
  return vec2f(a.x, -a.y);
}

fn timesMinusI(a: vec2f) -> vec2f {
  return vec2f(a.y, -a.x);
}

fn dft2(x: Legs) -> Legs {
  return Legs(x[0] + x[1], x[0] - x[1], NIL, NIL, NIL, NIL, NIL, NIL);
}

fn dft3(x: Legs) -> Legs {
  const SIN = 0.8660254037844386;
  let sum = x[1] + x[2];
  let middle = x[0] - 0.5 * sum;
  let offset = SIN * timesMinusI(x[1] - x[2]);
  return Legs(x[0] + sum, middle + offset, middle - offset, NIL, NIL, NIL, NIL, NIL);
}

fn dft4(x: Legs) -> Legs {
  let sums = mat2x2f(x[0] + x[2], x[1] + x[3]);
  let middle = x[0] - x[2];
  let offset = timesMinusI(x[1] - x[3]);
  return Legs(sums[0] + sums[1], middle + offset, sums[0] - sums[1], middle - offset, NIL, NIL, NIL, NIL);
}

fn dft5(x: Legs) -> Legs {
  // Of one and two fifths of a turn.
  const COS = vec2f(0.30901699437494745, -0.8090169943749475);
  const SIN = vec2f(0.9510565162951535, 0.5877852522924731);
  let sums = mat2x2f(x[1] + x[4], x[2] + x[3]);
  let differences = mat2x2f(timesMinusI(x[1] - x[4]), timesMinusI(x[2] - x[3]));
  let a = array(x[0] + sums * COS, x[0] + sums * COS.yx);
  let b = array(differences * SIN, differences * vec2f(SIN.y, -SIN.x));
  return Legs(x[0] + sums[0] + sums[1], a[0] + b[0], a[1] + b[1], a[1] - b[1], a[0] - b[0], NIL, NIL, NIL);
}

fn dft8(x: Legs) -> Legs {
  const SIN = 0.7071067811865476;
  let a = dft4(Legs(x[0], x[2], x[4], x[6], NIL, NIL, NIL, NIL));
  let odd = dft4(Legs(x[1], x[3], x[5], x[7], NIL, NIL, NIL, NIL));
  let b = array(
    odd[0],
    SIN * (timesMinusI(odd[1]) + odd[1]),
    timesMinusI(odd[2]),
    SIN * (timesMinusI(odd[3]) - odd[3]),
  );
  return Legs(a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]);
}
