import { describe, expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { CLEAN, Desk, patches, records } from './support.js';

it('keeps every command and flag that scripts rely on', () => {
  const picture = '--psf --psf-centre --psf-oversampling --psf-grid --voxel-size --last-axis --white';
  const solver = '--lambda --rule --max-iterations --memory-budget --set';
  const output = '-o --output --depth --jpeg-quality -f --force';
  const running = '--backend --threads --json -q --quiet';
  const batch = `${output} --skip-existing --format --strip-metadata ${running}`;
  const flags = createProgram(() => {}).commands.map((command) => [
    command.name(),
    command.options
      .flatMap(({ short, long }) => [short, long])
      .filter(Boolean)
      .join(' '),
  ]);
  expect(Object.fromEntries(flags)).toEqual({
    deblur: `${picture} --psf-region --refine-psf --save-psf --boundary --noise --mask --linear-light --no-linear-light --strength --quality --resolution --non-negative --method ${solver} ${batch}`,
    blur: `${picture} --boundary --noise --seed ${batch}`,
    solve: `--method --noise --penalty --non-negative --bounds --preconditioner --x0 --tolerance ${solver} ${output} --shape --order --report ${running}`,
    methods: '--json',
    devices: '--json',
  });
});

it('gives help and its version', async () => {
  const desk = new Desk();
  expect(await desk.run('deblur --help')).toMatchObject({
    ...CLEAN,
    stdout: expect.stringMatching(/disk:RADIUS.*Examples/s),
  });
  expect(await desk.run('--version')).toMatchObject({
    ...CLEAN,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/),
  });
});

it("lists the devices, and a method's options", async () => {
  const desk = new Desk();
  const listed = await desk.run('devices --json');
  expect(listed).toMatchObject(CLEAN);
  expect(
    records(listed)
      .map(({ backend }) => backend)
      .slice(-2),
  ).toEqual(['wasm', 'reference']);
  expect(records(listed).filter(({ automatic }) => automatic)).toMatchObject([{ software: false }]);
  expect(records(await desk.run('methods lsqr --json'))).toMatchObject([
    { method: 'lsqr', commands: ['deblur', 'solve'], options: { reorthogonalize: 'true or false' } },
  ]);
});

describe('a mistake', () => {
  it.each([
    ['', 2, /Usage/],
    ['blur in.png -o out.png', 2, /--psf/],
    ['deblur in.png --psf disk:2 -o out.png --noise lots', 2, /--noise.*a number/],
    ['deblur in.png --psf disk:2 -o out.png --method magic', 2, /one of .*edge/],
    ['deblur in.png --psf disk:2 -o out.png --set colour=1', 2, /auto does not take --set colour/],
    [
      'deblur in.png --psf disk:2 -o out.png --method lsqr --set stop=never',
      2,
      /--set stop cannot be "never"/,
    ],
    ['deblur in.png --psf disk=2.5 -o out.png', 2, /disk:RADIUS/],
    ['deblur in.png --psf star:900,9 -o out.png', 2, /in.png: .*not a place/],
    ['deblur in.png --psf gauss:2 -o out.png', 2, /gaussian:SIGMA/],
    ['deblur in.png --psf disk:1e9 -o out.png', 2, /PSF/],
    ['deblur in.png --psf disk:2 -o out.webp', 2, /out.webp names no format/],
    ['deblur in.png --psf disk:2 -o out.jpg --depth 16', 2, /JPEG cannot store/],
    ['deblur in.png --psf disk:2 -o ./in.png --force', 2, /never replaced/],
    ['deblur in.png --psf zero.txt -o zero.txt --force', 2, /never replaced/],
    ['deblur in.png --psf disk:2 -o nowhere/out.png', 1, /no folder nowhere/],
    ['deblur absent.png --psf disk:2 -o out.png', 1, /Cannot read absent.png: no such file/],
    ['deblur in.png --psf absent.txt -o out.png', 1, /Cannot read absent.txt/],
    ['deblur in.png --psf zero.txt -o out.png', 1, /sums to zero/],
    ['solve zero.txt in.png -o x.txt', 1, /zero.txt is 1 x 2, but in.png holds 40 x 48/],
  ])('"%s" exits with %i, says why and writes nothing', async (line, status, cause) => {
    const desk = new Desk({ 'zero.txt': '1 -1' });
    await desk.save('in.png', patches());
    const result = await desk.run(line);
    expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(cause) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
    expect(desk.list()).toEqual(['in.png', 'zero.txt']);
  });
});
