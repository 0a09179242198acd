import { afterEach, expect, test, vi } from 'vitest';

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

test('the body of a download may take any time, and that of a read may not', async () => {
  const signals: AbortSignal[] = [];
  vi.stubGlobal('document', { baseURI: 'http://127.0.0.1/' });
  vi.stubGlobal('fetch', async (_, { signal }) => {
    signals.push(signal);
    return new Response(new ReadableStream());
  });
  const { call, open } = await vi.importActual<any>('../../console/api/http.js');
  vi.useFakeTimers();
  await open('/v1/episodes/export');
  void call('/v1/episodes');
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect(signals.map(({ aborted }) => aborted)).toEqual([false, true]);
});
