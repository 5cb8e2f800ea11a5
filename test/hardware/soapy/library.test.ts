import { describe, expect, it } from 'vitest';
import { libraryNames } from '../../../hardware/soapy/locate.js';

describe('the names of the library', () => {
  it('cover each system, with and without its development package', () => {
    expect(libraryNames('linux')).toEqual(expect.arrayContaining(['libSoapySDR.so.0.7', 'libSoapySDR.so.0.8-3']));
    expect(libraryNames('darwin')).toEqual(
      expect.arrayContaining(['libSoapySDR.0.8.dylib', '/opt/homebrew/lib/libSoapySDR.dylib']),
    );
    expect(libraryNames('win32', { ProgramFiles: 'D:\\Apps' })).toContain('D:\\Apps\\PothosSDR\\bin\\SoapySDR.dll');
  });
});
