// `npm run images [-- CPU]`: prepares the build contexts of both images, for x64 or arm64 (default: this machine's).
import { join } from 'node:path';
import { root } from './checkout.mjs';
import { stageImage } from './image-context.ts';

const cpu = process.argv[2] ?? process.arch;
if (cpu !== 'x64' && cpu !== 'arm64') {
  console.error(`Cannot prepare images for "${cpu}": name x64 or arm64.`);
  process.exit(1);
}

for (const name of ['operator', 'runtime'] as const) {
  await stageImage(name, join(root, 'build', name), cpu);
  console.log(`docker build --file images/${name}.Dockerfile --tag REGISTRY/hibana-${name}:TAG build/${name}`);
}
