/** What a command's help says besides its flags. */
export interface Guide {
  /** Each is what it does, and what follows the command's name. */
  readonly examples: readonly (readonly [purpose: string, line: string])[];
  readonly note?: string;
  /** The flags of the short help; by default, all. */
  readonly common?: string;
  /** Headings of the command's own, which come before the shared ones. */
  readonly groups?: Readonly<Record<string, string>>;
}

const ON_AIR = '--radio driver=uhd --freq 2.45G';

export const GUIDES: Readonly<Record<string, Guide>> = {
  loopback: {
    examples: [
      ['Send test data over a simulated 4 x 4 link', ''],
      ['Watch it and steer it in a browser', '--monitor'],
      ['Send a file over a harder channel', '--in photo.jpg --out copy.jpg --channel tdl-c --snr 12'],
      ['Use one board, from its TX ports to its RX ports', `${ON_AIR} --rate 2M --tx-gain 10`],
    ],
    common: `in out code qam fec decoder tx rx snr channel doppler cfo radio freq rate tx-gain rx-gain monitor duration
      json`,
  },
  tx: {
    examples: [
      ['Write a recording', '--in photo.jpg --out burst.sigmf-meta'],
      ['Send a file three times', `--in photo.jpg --repeat 3 ${ON_AIR} --gain 20`],
      ['Send what reaches a UDP port', `--udp-in 5000 ${ON_AIR} --gain 20`],
      ['Hand raw samples to another program', '--in photo.jpg --out - --format ci16 | wc -c'],
    ],
    common: 'in udp-in out repeat code qam fec tx format radio freq rate gain duration json',
  },
  rx: {
    examples: [
      ['Decode a recording', '--in burst.sigmf-meta --out copy.jpg'],
      ['Step through it in a browser', '--in burst.sigmf-meta --monitor'],
      ['Decode raw IQ, with a file for each antenna', '--in ant0.cf32 ant1.cf32 --rate 5M --out copy.jpg'],
      ['Receive from a radio', `${ON_AIR} --gain 30 --out copy.jpg`],
    ],
    common: 'in out udp-out decoder format channels radio freq rate gain record log save-channel monitor duration json',
  },
  link: {
    examples: [
      ['Try both ends over a simulated channel', '--snr 15'],
      ['The same with your own datagrams, in a browser', '--udp-in 5000 --udp-out 5001 --monitor'],
      [
        'One end of an IP link; the other swaps the frequencies',
        '--radio driver=uhd --tx-freq 2.41G --rx-freq 2.47G --tx-gain 40 --tun phi0 --address 10.9.0.1/24',
      ],
    ],
    common: `tun address udp-in udp-out code qam fec snr channel radio tx-freq rx-freq rate tx-gain rx-gain monitor
      duration json`,
    groups: { Link: 'tun address udp-in udp-out link-id frame-loss' },
  },
  sweep: {
    examples: [
      ['Compare two codes', '--code phi-4-2,c-4-6-2 --qam 64 --snr 12:2:22 --svg ber.svg'],
      ['Keep a result; run it again to resume it or add to it', '--rx 1,2,4 --snr 4:2:20 --out ber.json'],
      ['Measure the whole modem', '--fec 1/2,3/4 --channel tdl-a --snr 2:1:8 --svg modem.svg'],
      ['Reach error rates too low to count', '--importance --qam 4 --rx 2 --snr 15:10:45'],
    ],
    note: 'A sweep is uncoded, with a new Rayleigh channel for each codeword that the receiver knows, as in the paper. --modem, --fec, --channel or an impairment sends frames through the whole modem instead.',
    common: 'snr min-errors max-bits modem code qam bits-per-use fec decoder rx channel out svg csv axis json',
    groups: {
      Points: 'snr min-errors min-block-errors max-bits modem no-modem importance estimate-error rate',
      'Storing and sharing the work': 'out restart shard slurm shards',
    },
  },
  merge: {
    examples: [
      ['Join the shards of a sweep', 'job-shard-*.json --out result.json --svg ber.svg'],
      ['Write one whole result in another form', 'result.json --csv points.csv'],
    ],
    groups: { Joining: 'out partial' },
  },
  plot: {
    examples: [
      ['Draw two results against Eb/N0', 'uncoded.json coded.json --axis ebn0 --svg ber.svg'],
      ['Name them', 'simulated.json room.json --label Simulated --label "Our lab" --svg ber.svg'],
    ],
  },
  measure: {
    examples: [
      ['Compare codes over a simulated link', '--code phi-4-2,alamouti --snr 0:2:12 --frames 50 --svg ber.svg'],
      ['The same on one two-channel board', `--code phi-4-2,alamouti --tx 2 ${ON_AIR} --tx-gain 40 --out room.json`],
      ['Be the receiving end only', `--receive ${ON_AIR} --record run.sigmf-meta`],
      ['Try other decoders on that recording', '--in run.sigmf-meta --decoder zf,ml --csv room.csv'],
    ],
    note: "The sender announces its plan, so a receiver needs only its radio or recording, and any code or rotation file of the sender's.",
    common: 'send receive in out power frames snr code qam fec decoder tx radio freq tx-gain svg record',
    groups: { Measuring: 'send receive in from out power frames snr' },
  },
  paper: {
    examples: [
      ['Draw the figures, in a few minutes', ''],
      ['Take ten times as long, for narrower intervals', '--effort 10 --out figures'],
    ],
    groups: { Figures: 'out effort seed' },
  },
  code: {
    examples: [
      ['List the built-in codes', ''],
      ['Show one, with its cost and its diversity', 'phi-4-2 --qam 64'],
      ['Write one as a file, to edit into your own', 'golden --out mine.json'],
      ['Check your own', 'mine.json'],
    ],
    groups: { Code: 'qam rotation groups effort out' },
  },
  doctor: {
    examples: [
      ['Show what is installed, and which radios are there', ''],
      ['Listen with a radio, and say what is wrong', `${ON_AIR} --gain 30`],
      ['See whether a station deafens itself', `${ON_AIR} --tx-freq 2.41G --tx-gain 40`],
      ['Gather what a bug report needs', '--radio driver=uhd --json > bug-report.json'],
      ['Say why a recording does not decode', '--in capture.sigmf-meta'],
    ],
    note: 'It transmits only if you give --tx-gain. The exit code is 1 if it finds something wrong.',
    common: 'in format channels radio freq rate gain duration json',
  },
  calibrate: {
    examples: [
      ['Calibrate a board through a splitter', `${ON_AIR} --tx-gain 40 --wiring splitter`],
      ['Cover two frequencies and four gains', '--radio driver=uhd --freq 2.41G,2.47G --tx-gains 30:5:45'],
      ['Practise on simulated faults', '--radio loopback --tx-iq-gain 1 --tx-dc -25 --calibration trial.json'],
    ],
    common: 'wiring calibration yes tx rx radio station freq rate tx-gain rx-gain tx-gains rx-gains json',
    groups: { Calibration: 'wiring calibration yes tx rx tx-gains rx-gains' },
  },
};
