import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// A folder may import from its own tier and those after it, never from one before it.
const TIERS = [
  ['src/cli'],
  ['src/entry'],
  ['src/session', 'src/monitor', 'src/experiment', 'src/link', 'src/stream', 'src/doctor'],
  ['hardware', 'calibration', 'src/recording'],
  ['src/phy', 'src/channel', 'src/settings'],
  ['src/detect', 'src/fec'],
  ['src/stbc'],
  ['src/dsp'],
  ['src/kernels'],
  ['src/common'],
];

const importDirection = TIERS.slice(1).map((tier, index) => {
  const above = TIERS.slice(0, index + 1)
    .flat()
    .map((folder) => folder.replace('src/', ''));
  const pattern = {
    regex: `^(\\.\\./)+(src/)?((${above.join('|')})/|index\\.js$)`,
    message: 'Imports point one way; see docs/architecture.md.',
  };
  return {
    files: tier.map((folder) => `${folder}/**/*.ts`),
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
});

// Whatever a command does, a program must be able to do.
const thinCommands = [0, 1].map((depth) => ({
  files: [`src/cli/${'*/'.repeat(depth)}*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./){${depth + 1}}(?!(entry|settings)/[a-z-]+\\.js$|index\\.js$)`,
            message: 'The command line imports only the entry points, the settings and its own files.',
          },
        ],
      },
    ],
  },
}));

export default tseslint.config(
  { ignores: ['dist', '.build'] },
  js.configs.recommended,
  tseslint.configs.strict,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['{src,hardware,calibration}/**/*.ts'],
    ignores: ['src/kernels/assembly/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-unsafe-assignment': 'error',
      '@typescript-eslint/no-unsafe-return': 'error',
    },
  },
  {
    files: ['src/monitor/page/**/*.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map((property) => ({
          property,
          message: 'Text from devices and files must stay text.',
        })),
      ],
    },
  },
  // AssemblyScript has 64-bit integer literals.
  { files: ['src/kernels/assembly/**'], rules: { 'no-loss-of-precision': 'off' } },
  importDirection,
  thinCommands,
);
