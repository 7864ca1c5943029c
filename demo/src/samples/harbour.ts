import type { Brush } from './brush.js';

const QUAY = 452;
const WALLS = ['#b9483a', '#e0b24c', '#3f7292', '#d9d0bd', '#4c8468', '#d27d45', '#7d5a8c'];
const SHOPS = [
  'BAKERY',
  'BOOKS & MAPS',
  'Café Hadamard',
  'OPTICIAN',
  'FRESH FISH',
  'HOTEL KRYLOV',
  'POST OFFICE',
];
const INK = '#252a33';
const CREAM = '#efe9da';

export function paintHarbour(brush: Brush): void {
  const { width, height, context } = brush;
  brush.box(brush.fade(0, QUAY, '#4f8cc4', '#b5d3e4', '#ecdcc0'), 0, 0, width, QUAY);
  for (let gull = 0; gull < 9; gull++) {
    const span = brush.between(5, 11);
    const wing = `q${span / 2} ${-span / 2} ${span} 0`;
    brush.line(INK, 1.5, `M${brush.between(20, width - 40)} ${brush.between(24, 110)} ${wing} ${wing}`);
  }
  const frontage = width / WALLS.length;
  WALLS.forEach((wall, i) =>
    paintHouse(brush, Math.round(i * frontage), Math.ceil(frontage), wall, SHOPS[i]),
  );

  brush.box('#5b5a58', 0, QUAY, width, 30);
  for (let stone = 0; stone < 3 * 40; stone++) {
    const row = stone % 3;
    const x = Math.floor(stone / 3) * 26 - 13 * (row % 2);
    brush.box(`hsl(35 8% ${brush.between(48, 66)}%)`, x, QUAY + 10 * row, 24, 8);
  }

  const shore = QUAY + 30;
  brush.box(brush.fade(shore, height, '#2d5468', '#1b3a52'), 0, shore, width, height - shore);
  context.globalAlpha = 0.3;
  for (let y = shore; y < height; y++) {
    const ripple = ((y - shore) / 40) * Math.sin(y / 2.6) + brush.between(-0.5, 0.5);
    context.drawImage(context.canvas, 0, 2 * shore - y - 1, width, 1, ripple, y, width, 1);
  }
  context.globalAlpha = 1;
  paintBoat(brush, 150, 548, '#a8362c', 'LANCZOS');
  paintBoat(brush, 538, 556, '#1f4f7d', 'TIKHONOV');
}

function paintHouse(brush: Brush, left: number, width: number, wall: string, shop: string): void {
  const floors = Math.floor(brush.between(3, 5));
  const eaves = QUAY - 104 - 50 * floors;
  const middle = left + width / 2;
  const gable = `M${left} ${eaves} L${middle} ${eaves - brush.between(44, 68)} L${left + width} ${eaves}`;
  brush.shape(wall, `${gable} V${QUAY} H${left} Z`);
  brush.line('#4a3430', 5, gable);
  brush.box('#0003', left, eaves, 2, QUAY - eaves);
  brush.disc(CREAM, middle, eaves - 18, 11);
  brush.disc(INK, middle, eaves - 18, 7);
  for (let pane = 0; pane < 3 * floors; pane++) {
    const [x, y] = [left + 16 + (pane % 3) * 38, eaves + 12 + 50 * Math.floor(pane / 3)];
    brush.box(CREAM, x - 3, y - 3, 28, 38);
    brush.box(brush.between(0, 1) < 0.15 ? '#e3b95f' : '#2e3d4d', x, y, 22, 32);
    brush.line(CREAM, 2, `M${x + 11} ${y} v32 M${x} ${y + 12} h22`);
  }

  brush.box(INK, left + 7, QUAY - 96, width - 14, 26);
  brush.context.textAlign = 'center';
  brush.text(CREAM, 'bold 14px Georgia, serif', shop, middle, QUAY - 78, width - 24);
  brush.box('#33414f', left + 12, QUAY - 54, width - 58, 44);
  brush.box('#5c3a2a', left + width - 38, QUAY - 54, 26, 54);
  brush.text(
    CREAM,
    'bold 12px sans-serif',
    String(Math.round(brush.between(10, 99))),
    left + width - 25,
    QUAY - 34,
  );
  for (let x = left + 8, stripe = 0; x < left + width - 14; x += 8, stripe++) {
    brush.shape(stripe % 2 ? CREAM : '#9c2f2a', `M${x} ${QUAY - 68} h8 v16 a4 4 0 0 1 -8 0 Z`);
  }
}

function paintBoat(brush: Brush, x: number, deck: number, hull: string, name: string): void {
  brush.line('#3a2c22', 4, `M${x + 104} ${deck} v-210 m0 190 h-92`);
  brush.line(
    INK,
    1,
    `M${x + 104} ${deck - 206} L${x + 204} ${deck - 6} M${x + 104} ${deck - 206} L${x + 12} ${deck - 20}`,
  );
  brush.shape('#d8412f', `M${x + 106} ${deck - 210} l28 7 l-28 7 Z`);
  brush.box(CREAM, x + 40, deck - 14, 96, 14);
  for (let port = 0; port < 5; port++) brush.disc(INK, x + 54 + 17 * port, deck - 7, 3.5);
  brush.shape(hull, `M${x} ${deck} L${x + 208} ${deck - 6} q-12 36 -44 44 H${x + 18} Z`);
  brush.line(CREAM, 3, `M${x} ${deck} L${x + 208} ${deck - 6}`);
  brush.text(CREAM, 'bold 15px sans-serif', name, x + 100, deck + 24);
}
