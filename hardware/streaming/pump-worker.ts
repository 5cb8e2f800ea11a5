import type { Direction } from '../radio.js';
import { SoapyLibrary } from '../soapy/library.js';
import { callRecorder, serve } from '../threads/serve.js';
import type { PumpSetup } from './pump.js';
import { ReceivePump } from './receive-pump.js';
import { SharedState } from './shared-state.js';
import { TransmitPump } from './transmit-pump.js';

const service = {
  /** Moves samples until it is told to stop. `onStarted` is called once they flow. */
  run({ direction, ...setup }: PumpSetup & { direction: Direction }, onStarted: () => void): void {
    const state = new SharedState(setup.state);
    const library = new SoapyLibrary(setup.library, callRecorder);
    const pump = direction === 'tx' ? new TransmitPump(library, setup) : new ReceivePump(library, setup);
    state.set(`${direction}Busy`, 1);
    // The streams may be closed already if the stop came first.
    if (state.stopping) return state.set(`${direction}Busy`, 0);
    try {
      pump.start();
      onStarted();
      while (!state.stopping) pump.step();
    } finally {
      pump.stop();
      state.set(`${direction}Busy`, 0);
    }
  },
};

export type PumpService = typeof service;

serve(service);
