import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../src/common/package-files.js';
import { scratchFolder } from './cli.js';

/** The code blocks in one language of the page on a receiver of one's own. */
export function ownReceiverBlocks(language) {
  const page = readFileSync(packageFile('docs/own-receiver.md'), 'utf8');
  return [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, block]) => block);
}

/** A folder outside any project, with that page's modules, the K-best example, and `more` by their names. */
export function folderOfModules(more = {}) {
  const cwd = scratchFolder();
  const ofPage = ownReceiverBlocks('js').map((block) => [/^\/\/ (\S+)/.exec(block)[1], block]);
  for (const [name, text] of [...ofPage, ...Object.entries(more)]) writeFileSync(join(cwd, name), text);
  copyFileSync(packageFile('examples/k-best.mjs'), join(cwd, 'k-best.mjs'));
  return cwd;
}
