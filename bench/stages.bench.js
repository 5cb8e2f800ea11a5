// Where the receiver's time goes, by V8's sampling profiler, and what it allocates.
import { Session } from 'node:inspector/promises';
import { cpuSeconds } from './support/timing.js';
import { createStream, streamDecoder } from './support/workload.js';

/** A sample counts for the innermost file on its stack that is named here. */
const STAGES = [
  ['Taking in samples', /sample-buffer/],
  ['Searching for preambles and tones', /preamble-(search|detector)|tone-canceller|sample-cleaner/],
  ['Carrier offset and timing', /preamble-reader/],
  ['Header', /header-reader/],
  ['Channel estimate', /channel-estimator/],
  ['FFT and tracking', /receive\/(tracker|grid)/],
  ['Equalising', /equaliser/],
  ['PIC group decoding', /\/detect\//],
  ['LDPC and CRC', /payload-coder/],
];
const OTHER = 'The rest';
const WARM_UP_PASSES = 20;

async function timeRows(session) {
  const stream = createStream();
  const { pass } = streamDecoder(stream);
  const passes = 40;
  for (let i = 0; i < WARM_UP_PASSES; i++) pass();
  let start = cpuSeconds();
  for (let i = 0; i < passes; i++) pass();
  const frameMicroseconds = (1e6 * (cpuSeconds() - start)) / (passes * stream.payloads.length);

  await session.post('Profiler.enable');
  await session.post('Profiler.start');
  for (start = cpuSeconds(); cpuSeconds() < start + 5;) pass();
  const { nodes, samples } = (await session.post('Profiler.stop')).profile;

  const byId = new Map(nodes.map((node) => [node.id, node]));
  const hits = new Map([...STAGES.map(([name]) => [name, 0]), [OTHER, 0]]);
  const visit = (node, outer) => {
    const stage = STAGES.find(([, file]) => file.test(node.callFrame.url))?.[0] ?? outer;
    hits.set(stage, hits.get(stage) + node.hitCount);
    for (const id of node.children ?? []) visit(byId.get(id), stage);
  };
  visit(nodes[0], OTHER);
  return [...hits, ['A whole frame', samples.length]].map(([work, count]) => ({
    work,
    unit: 'µs a frame',
    ours: {
      value: (frameMicroseconds * count) / samples.length,
      correct: `${Math.round((100 * count) / samples.length)}%`,
    },
  }));
}

/** The heap's share of one frame in steady state. The payload's own bytes lie outside the heap. */
async function allocation(session, bytes) {
  const stream = createStream({ frames: 50, bytes });
  const { pass } = streamDecoder(stream);
  const passes = 20;
  for (let i = 0; i < 10 * WARM_UP_PASSES; i++) pass();
  await session.post('HeapProfiler.startSampling', {
    samplingInterval: 512,
    includeObjectsCollectedByMajorGC: true,
    includeObjectsCollectedByMinorGC: true,
  });
  for (let i = 0; i < passes; i++) pass();
  const { head } = (await session.post('HeapProfiler.stopSampling')).profile;
  const total = (node) => node.children.reduce((sum, child) => sum + total(child), node.selfSize);
  const frames = stream.payloads.length;
  return { heapBytes: total(head) / (passes * frames), symbols: stream.length / frames / 80 };
}

async function allocationRows(session) {
  const short = await allocation(session, 1500);
  const long = await allocation(session, 8000);
  return [
    { work: 'Heap allocated for a frame of 1500 bytes', unit: 'bytes', ours: { value: short.heapBytes } },
    {
      work: 'Heap allocated for each further OFDM symbol',
      unit: 'bytes',
      ours: { value: (long.heapBytes - short.heapBytes) / (long.symbols - short.symbols) },
    },
  ];
}

export async function run() {
  const session = new Session();
  session.connect();
  try {
    return [...(await timeRows(session)), ...(await allocationRows(session))];
  } finally {
    session.disconnect();
  }
}
