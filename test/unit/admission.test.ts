import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createAdmission } from '../../src/api/admission.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const MIB = 2 ** 20;

test('a batch that does not fit is refused whole, while a smaller one passes', () => {
  const admit = createAdmission({ events: 10, bytes: MIB });
  const first = admit();
  first.addEvents(8);
  expect(() => admit().addEvents(3)).toThrow('POSTRIDER_MAX_EVENTS_IN_FLIGHT');
  admit().addEvents(2);
  expect(admit).toThrow('POSTRIDER_MAX_EVENTS_IN_FLIGHT');
  first.leave();
  first.leave();
  expect(() => admit().addEvents(9)).toThrow('POSTRIDER_MAX_EVENTS_IN_FLIGHT');
  admit().addEvents(8);
});

test('only uploads that are slow make way, the oldest first, and no more than it takes', () => {
  const admit = createAdmission({ events: 10, bytes: 4 * MIB });
  const cutOff = [];
  const passes = ['whole', 'oldest', 'older'].map((name) => {
    const pass = admit();
    pass.uploading(() => cutOff.push(name));
    pass.addBytes(MIB);
    return pass;
  });
  passes[0].uploaded();
  const newcomer = admit();
  expect(() => newcomer.addBytes(MIB)).toThrow('POSTRIDER_MAX_BYTES_IN_FLIGHT');
  vi.advanceTimersByTime(1_000);
  newcomer.addBytes(MIB);
  expect(cutOff).toEqual(['oldest']);
  expect(() => newcomer.addBytes(2 * MIB)).toThrow('POSTRIDER_MAX_BYTES_IN_FLIGHT');
  expect(cutOff).toEqual(['oldest', 'older']);
});
