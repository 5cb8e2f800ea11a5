import type { Command } from 'commander';
import { analyseCode, codeFileText, listCodes, loadCode } from '../../entry/experiment.js';
import { isSameFile, writeFileAtomic } from '../../entry/support.js';
import { InputError } from '../../index.js';
import { COMPARISON } from '../../settings/comparison.js';
import { ANALYSIS_EFFORT } from '../../settings/effort.js';
import { optionFor } from '../flags/declared.js';
import { addRotationOption, qamOption, type CodeOptions } from '../flags/code-options.js';
import { formatAnalysis, formatListing } from '../render/code-report.js';
import { printJson } from '../render/json-output.js';
import { isStandardOutput, requireSeparateOutputs } from '../flags/output-paths.js';
import { jsonOption } from '../flags/values.js';

interface Options extends Omit<CodeOptions, 'code'> {
  readonly groups?: string;
  readonly effort: number;
  readonly out?: string;
  readonly json?: boolean;
}

function list(options: Options): void {
  if (options.out !== undefined) throw new InputError('--out needs the name of the code to write');
  const codes = listCodes();
  if (options.json) printJson({ codes });
  else console.log(formatListing(codes));
}

function show(name: string, options: Options): void {
  const { out, qam, effort, rotation, groups } = options;
  const code = loadCode(name, { rotation, groups });
  if (out !== undefined) {
    requireSeparateOutputs(
      [],
      [
        ['--out', out],
        ['--json', options.json ? '-' : undefined],
      ],
    );
    const source = [name, options.rotation ?? name].find((path) => isSameFile(path, out));
    if (source !== undefined) throw new InputError(`--out would replace ${source}, which is being read`);
    writeFileAtomic(out, codeFileText(code));
    if (isStandardOutput(out)) return;
  }
  const analysis = analyseCode(code, { qam, effort });
  if (options.json) printJson(analysis);
  else console.log(formatAnalysis(analysis));
}

export function register(program: Command): void {
  const command = program
    .command('code')
    .description('show and check a space-time code, or list the built-in ones')
    .argument('[name]', 'a built-in code or a JSON code file')
    .addOption(qamOption());
  addRotationOption(command)
    .addOption(optionFor(COMPARISON.groups))
    .addOption(optionFor(ANALYSIS_EFFORT).default(ANALYSIS_EFFORT.default))
    .option('--out <file>', 'also write the code as a JSON code file, to edit into your own')
    .addOption(jsonOption())
    .action((name: string | undefined, options: Options) => (name === undefined ? list(options) : show(name, options)));
}
