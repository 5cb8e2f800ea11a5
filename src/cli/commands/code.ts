import type { Command } from 'commander';
import { isSameFile, writeFileAtomic } from '../../common/atomic-file.js';
import { InputError } from '../../common/errors.js';
import { analyseCode } from '../../experiment/code-analysis.js';
import { CATALOGUE, codeByName } from '../../stbc/catalogue.js';
import { formatCodeFile } from '../../stbc/code-file.js';
import {
  addRotationOption,
  codeFromOptions,
  groupsOption,
  qamOption,
  type CodeOptions,
} from '../flags/code-options.js';
import { formatAnalysis, formatListing } from '../render/code-report.js';
import { printJson } from '../render/json-output.js';
import { isStandardOutput, requireSeparateOutputs } from '../flags/output-paths.js';
import { jsonOption, quantity } from '../flags/values.js';

interface Options extends Omit<CodeOptions, 'code'> {
  readonly effort: number;
  readonly out?: string;
  readonly json?: boolean;
}

const EXAMPLES = `
Examples:
  phimodem code
  phimodem code phi-4-2 --qam 64
  phimodem code phi-6-2 --rotation paper
  phimodem code golden --out mine.json && phimodem code mine.json`;

function list(options: Options): void {
  if (options.out !== undefined) throw new InputError('--out needs the name of the code to write');
  const codes = CATALOGUE.map(({ name, example = name, reconstructed, summary }) => {
    const { antennas, slots, symbols } = codeByName(example);
    return { name, example, antennas, slots, symbols, reconstructed, summary };
  });
  if (options.json) printJson({ codes });
  else console.log(formatListing(codes));
}

function show(name: string, options: Options): void {
  const { code, qam } = codeFromOptions({ ...options, code: name });
  const { out } = options;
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
    writeFileAtomic(out, formatCodeFile(code));
    if (isStandardOutput(out)) return;
  }
  const analysis = analyseCode(code, qam, options.effort);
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
    .addOption(groupsOption())
    .option(
      '--effort <factor>',
      'search this many times longer; 1 is about a second',
      quantity({ least: 0.01, most: 1e4 }),
      1,
    )
    .option('--out <file>', 'also write the code as a JSON code file, to edit into your own')
    .addOption(jsonOption())
    .addHelpText('after', EXAMPLES)
    .action((name: string | undefined, options: Options) => (name === undefined ? list(options) : show(name, options)));
}
