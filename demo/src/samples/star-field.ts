import type { Brush } from './brush.js';

export function paintStarField(brush: Brush): void {
  const { width, height, context } = brush;
  brush.box('#0c0c0c', 0, 0, width, height);
  const star = (x: number, y: number, brightness: number, radius: number): void =>
    brush.disc(`rgb(255 255 255 / ${brightness})`, x, y, radius);

  const [x, y] = [0.56 * width, 0.48 * height];
  const bulge = context.createRadialGradient(x, y, 0, x, y, 70);
  [0.75, 0.28, 0.1, 0.03, 0].forEach((glow, i) => bulge.addColorStop(i / 4, `rgb(255 255 255 / ${glow})`));
  brush.disc(bulge, x, y, 70);
  // Two logarithmic spiral arms, seen at a slant.
  for (let i = 0; i < 9000; i++) {
    const turn = brush.between(0, 7);
    const radius = 22 * Math.exp(0.35 * turn) * (1 + brush.between(-0.14, 0.14) + brush.between(-0.1, 0.1));
    const angle = turn + Math.PI * (i % 2);
    const [along, across] = [radius * Math.cos(angle), 0.58 * radius * Math.sin(angle)];
    const isCluster = i % 45 === 0;
    star(
      x + 0.9 * along + 0.42 * across,
      y - 0.42 * along + 0.9 * across,
      isCluster ? 0.7 : 0.03,
      isCluster ? 1.3 : 3,
    );
  }

  for (let i = 0; i < 260; i++) {
    const [radius, angle] = [70 * brush.between(0, 1) ** 1.3, brush.between(0, 2 * Math.PI)];
    star(
      0.17 * width + radius * Math.cos(angle),
      0.7 * height + radius * Math.sin(angle),
      brush.between(0.4, 0.95),
      1,
    );
  }
  for (let i = 0; i < 320; i++) {
    star(
      brush.between(0, width),
      brush.between(0, height),
      brush.between(0.5, 0.95),
      0.8 + brush.between(0, 1) ** 4,
    );
  }
}
