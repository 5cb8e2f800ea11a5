// Tunes a bladeRF's receiver into another of its gain tables, and prints the gain that it then has.
import { openRadio } from '../../dist/src/entry/radio.js';

const radio = await openRadio({ boards: ['driver=bladerf'], frequencyHz: 915e6, rx: { gainDb: 30 } });
await radio.tune('rx', 2.45e9);
console.log(JSON.stringify(radio.channels('rx').map(({ gainDb }) => gainDb)));
await radio.close();
