/** The headings of every command's help, in order, each with its flags. */
export const FLAG_GROUPS: Readonly<Record<string, string>> = {
  Data: 'in out udp-in udp-out repeat max-bytes',
  'Coding and decoding': `code qam bits-per-use fec decoder tx rx iterations rotation groups frame-bytes fft prefix`,
  Recording: 'format channels planar pick-antennas recording-rate recording-offset swap-iq',
  'Simulated channel': `snr channel channel-axes doppler delay-spread tx-correlation rx-correlation cfo clock-offset
    seed`,
  'Simulated interference': `tone tone-offset burst burst-length burst-interval neighbour neighbour-offset
    neighbour-width neighbour-packet neighbour-interval`,
  'Simulated hardware faults': `phase-noise tx-dc rx-dc tx-iq-gain tx-iq-phase rx-iq-gain rx-iq-phase tx-gain-error
    rx-gain-error tx-phase rx-phase tx-delay rx-delay tx-drift rx-drift dead-tx dead-rx rx-noise gain-step
    gain-step-at clip adc-bits`,
  Radio: `radio station freq tx-freq rx-freq rate gain tx-gain rx-gain tx-antenna rx-antenna tx-channels rx-channels
    calibration no-calibration`,
  'Radio, seldom needed': `buffer bandwidth clock-source time-source master-clock profile stream-format stream-args
    open-timeout soapy-library`,
  Results: 'svg csv metric axis label title record log save-channel save-response save-symbols save-constellations',
  Running: 'monitor monitor-host monitor-token pace duration threads json',
};
