import { SMALLEST_INVERTIBLE, type Operation } from '../../formula/program.js';
import { f32x4, i32, i32x4, v128, type Code, type FunctionBody } from './assembler.js';

const { add, subtract, multiply, divide, abs, less, splat } = f32x4;

const SMALLEST_NORMAL = 2 ** -126;
/** ln 2 in two parts, the first so short that its product with an exponent is exact. */
const LN2_HIGH = 355 / 512;
const LN2_LOW = Math.LN2 - LN2_HIGH;

/** The inputs must be locals, as some are read twice. */
// prettier-ignore
export function operate(body: FunctionBody, operation: Operation, [a, b, c]: readonly Code[]): Code {
  switch (operation) {
    case '+': return add(a, b);
    case '-': return subtract(a, b);
    case '*': return multiply(a, b);
    case '/': return divide(a, b);
    case '<': return v128.and(less(a, b), splat(1));
    case '<=': return v128.and(f32x4.lessOrEqual(a, b), splat(1));
    case 'negate': return f32x4.negate(a);
    case 'select': return v128.select(b, c, f32x4.unequal(a, splat(0)));
    case 'inverse': return zeroBelow(divide(splat(1), a), abs(a), SMALLEST_INVERTIBLE);
    case 'abs': return abs(a);
    case 'sqrt': return f32x4.sqrt(a);
    case 'exp': return exp(body, a);
    case 'log': return log(body, a);
    // A true comparison sets every bit, which is a NaN. This is far quicker than Wasm's own min and max.
    case 'min': return v128.or(f32x4.quickMin(a, b), f32x4.unequal(b, b));
    case 'max': return v128.or(f32x4.quickMax(a, b), f32x4.unequal(b, b));
  }
}

/** Values that decay from one iteration to the next would otherwise end as subnormals, which slow x86 badly. */
export function flushSubnormals(value: Code): Code {
  return zeroBelow(value, abs(value), SMALLEST_NORMAL);
}

function zeroBelow(value: Code, tested: Code, limit: number): Code {
  return v128.andNot(value, less(tested, splat(limit)));
}

/** Constant term first. Estrin's scheme waits for fewer results in a row than Horner's. */
function polynomial(body: FunctionBody, x: Code, terms: readonly Code[]): Code {
  if (terms.length === 1) return terms[0];
  const power = body.local(x);
  const pairs = terms.flatMap((term, i) =>
    i % 2 ? [] : [terms[i + 1] ? add(term, multiply(terms[i + 1], power)) : term],
  );
  return polynomial(body, multiply(power, power), pairs);
}

/** exp x = 2^n exp r, with |r| <= ln(2) / 2, where Taylor's series of degree 7 is right to 1e-8. */
function exp(body: FunctionBody, x: Code): Code {
  const [lowest, highest] = [-86.5, 89];
  // Adding this rounds to a whole number, which is then in the low bits.
  const rounder = splat(1.5 * 2 ** 23);
  const clamped = body.local(f32x4.quickMin(f32x4.quickMax(x, splat(lowest)), splat(highest)));
  const rounded = body.local(add(multiply(clamped, splat(Math.LOG2E)), rounder));
  const n = body.local(subtract(rounded, rounder));
  const r = body.local(
    subtract(subtract(clamped, multiply(n, splat(LN2_HIGH))), multiply(n, splat(LN2_LOW))),
  );
  // 2^128 is not a float32, so this is 2^(n - 1) and the series is doubled.
  const halfPower = i32x4.shiftLeft(i32x4.add(rounded, i32x4.splat(126)), i32.constant(23));
  const series = polynomial(
    body,
    r,
    [1, 1, 2, 6, 24, 120, 720, 5040].map((factorial) => splat(2 / factorial)),
  );
  return multiply(series, zeroBelow(halfPower, x, lowest));
}

/** log x = n ln 2 + 2 artanh s, with x = 2^n m, m within a factor sqrt 2 of 1, and s = (m - 1) / (m + 1). */
function log(body: FunctionBody, x: Code): Code {
  const exponent = body.local(i32x4.shiftRight(i32x4.subtract(x, splat(Math.SQRT1_2)), i32.constant(23)));
  const m = body.local(i32x4.subtract(x, i32x4.shiftLeft(exponent, i32.constant(23))));
  const n = body.local(f32x4.fromIntegers(exponent));
  const s = body.local(divide(subtract(m, splat(1)), add(m, splat(1))));
  const series = multiply(
    s,
    polynomial(
      body,
      multiply(s, s),
      [1, 3, 5, 7, 9].map((k) => splat(2 / k)),
    ),
  );
  const finite = add(add(series, multiply(n, splat(LN2_LOW))), multiply(n, splat(LN2_HIGH)));
  const positive = v128.select(finite, x, less(x, splat(Infinity)));
  return v128.or(v128.select(splat(-Infinity), positive, f32x4.equal(x, splat(0))), less(x, splat(0)));
}
