import type { Brush } from './brush.js';

const INK = '#1e1e1e';
const MARGIN = 56;

const PARAGRAPHS: [size: number, words: string][] = [
  [
    26,
    'A problem is well posed if it has a solution, if it has only one, and if that solution changes little when the data does. Undoing a blur fails the third test.',
  ],
  [
    21,
    'A moving camera spreads each point of light along a streak. The fine detail is not gone, only faint, and dividing by the blur would bring it back together with a storm of noise. Regularization asks instead for the plainest picture that could have given these measurements, and no plainer than the noise allows.',
  ],
  [
    16,
    'Click one of the other guesses and watch the ghosts appear beside each letter. They are how you tell a wrong blur in a real photograph: under the right one, the ghosts fade. If you can read this line, 0123456789, the restoration is working.',
  ],
];

export function paintTextPage(brush: Brush): void {
  const { width, height, context } = brush;
  brush.box(brush.fade(0, height, '#ececec', '#dcdcdc'), 0, 0, width, height);
  brush.text(
    INK,
    'bold 42px Georgia, serif',
    'On problems that are ill posed',
    MARGIN,
    100,
    width - 2 * MARGIN,
  );
  brush.box(INK, MARGIN, 124, width - 2 * MARGIN, 2);
  let y = 176;
  for (const [size, words] of PARAGRAPHS) {
    const font = (context.font = `${size}px Georgia, serif`);
    let x = MARGIN;
    for (const word of words.split(' ')) {
      const advance = context.measureText(`${word} `).width;
      if (x + advance > width - MARGIN) [x, y] = [MARGIN, y + 1.5 * size];
      brush.text(INK, font, word, x, y);
      x += advance;
    }
    y += 2.6 * size;
  }
  brush.text(INK, 'italic 30px Georgia, serif', 'min ‖Ax − b‖² + λ²‖Lx‖²', 0.32 * width, height - 50);
}
