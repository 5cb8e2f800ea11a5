// What a release offers to scripts and programs, in the form that test/fixtures/frozen keeps.
import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { packageFile } from '../../src/common/package-files.js';

/** Each flag with the kind of value that it takes, whatever the help calls that value. */
export function flagsOf(command) {
  const value = ({ required, optional, variadic }) =>
    (required ? ' V' : optional ? ' [V]' : '') + (variadic ? '...' : '');
  return [
    ...command.registeredArguments.map((argument) => `argument${value({ ...argument, optional: !argument.required })}`),
    ...command.options.map((option) => `${option.long}${value(option)}`),
  ];
}

/** The built file of each entry point, by the name that a program imports. */
export function entryPoints() {
  const { exports } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
  const modules = Object.entries(exports).filter(([, target]) => target.default);
  return Object.fromEntries(modules.map(([path, target]) => [`phimodem${path.slice(1)}`, target.default]));
}

/** Every name that an entry point exports, values and types alike. */
export function exportedNames(builtFile) {
  const path = packageFile(builtFile.replace('./dist/', '').replace(/\.js$/, '.ts'));
  const { statements } = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);
  return statements
    .filter(ts.isExportDeclaration)
    .flatMap(({ exportClause }) => exportClause.elements.map(({ name }) => name.text))
    .sort();
}
