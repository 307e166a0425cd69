// Compiles the JSON and CSV scanners from AssemblyScript. The result is committed, so a build needs no compiler for it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import asc from 'assemblyscript/asc';
import { root } from './checkout.mjs';

const FOLDER = 'runtime/storage/text/scan';
/** Enough for the areas that shared.as lays out. */
const MEMORY_PAGES = 48;

export async function generatedFiles(): Promise<Record<string, string>> {
  const names = readdirSync(join(root, FOLDER)).filter((name) => name.endsWith('.as'));
  // The compiler takes only files that are named as TypeScript. Here that name would hand them to tsc.
  const sources = names.map((name) => [name.replace(/\.as$/, '.ts'), readFileSync(join(root, FOLDER, name), 'utf8')]);
  let binary: Uint8Array = new Uint8Array();
  const flags = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--initialMemory', `${MEMORY_PAGES}`];
  const { error, stderr } = await asc.main(['index.ts', '--outFile', 'scanners.wasm', ...flags], {
    readFile: (name) => sources.find(([known]) => known === name)?.[1] ?? null,
    writeFile: (_name, contents) => void (binary = contents as Uint8Array),
    listFiles: () => [],
  });
  if (error) throw new Error(`The scanners did not compile:\n${stderr.toString()}`);
  const base64 = Buffer.from(binary).toString('base64');
  const header = '// Made by `npm run generate` from the .as files in this folder.';
  return { [`${FOLDER}/compiled.ts`]: `${header}\nexport const COMPILED: string =\n  '${base64}';\n` };
}
