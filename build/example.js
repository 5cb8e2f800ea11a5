// Runs examples/NAME.ts against this checkout, since Node 20 cannot run TypeScript by itself.
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';

const names = readdirSync('examples')
  .filter((file) => file.endsWith('.ts'))
  .map((file) => basename(file, '.ts'));
const [name] = process.argv.splice(2, 1);
if (names.includes(name)) {
  await build({ entryPoints: [`examples/${name}.ts`], outdir: '.build/examples', format: 'esm', target: 'node20' });
  await import(`../.build/examples/${name}.js`);
} else {
  console.error(`Name an example: ${names.join(', ')}`);
  process.exitCode = 2;
}
