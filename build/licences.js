import { readFileSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';

/** A bundle carries its libraries inside it, so their licences must go with it. */
export function licencesOf(...results) {
  const folders = results
    .flatMap(({ metafile }) => Object.keys(metafile.inputs))
    .flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/g) ?? []);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const readme = () => readFileSync(join(folder, 'README.md'), 'utf8').replace(/^[^]*^#+ licen[cs]e/im, '');
    return `${basename(folder)}\n\n${(file ? readFileSync(join(folder, file), 'utf8') : readme()).trim()}\n`;
  });
  return notices.join('\n\n');
}
