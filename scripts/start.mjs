// `npm start [-- FOLDER [OUTPUT]]`: runs the main job from its manifest, on the extract or on the data in FOLDER.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { homeNode, root } from './checkout.mjs';

const command = [join(root, 'dist/cli/main.js'), 'run', join(root, 'examples/rides/rides.yaml')];
const { status } = spawnSync(homeNode(), [...command, '--', ...process.argv.slice(2)], {
  // npm moves to the checkout's root; a relative FOLDER means from where the user stood.
  cwd: process.env.INIT_CWD,
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
