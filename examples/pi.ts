// Estimates pi from the share of random points in a square that fall inside its circle.
//   hibana run pi.ts [-- POINTS]
import { SparkContext } from 'hibana';

const points = Number(process.argv[2] ?? 10_000_000);

const sc = new SparkContext({ appName: 'pi' });
const inside = await sc
  .range(points)
  .filter(() => Math.random() ** 2 + Math.random() ** 2 < 1)
  .count();

console.log(`Pi is roughly ${(4 * inside) / points}`);
await sc.stop();
