import type { FetchLike } from '@modelcontextprotocol/sdk/shared/transport.js';
import type { JSONRPCRequest, RequestId } from '@modelcontextprotocol/sdk/types.js';

const MAX_REPLY_BYTES = 10 * 2 ** 20;

/**
 * The SDK reads a reply of any size, and does not say which request a broken stream was for. This
 * bounds each reply to a request, and tells when it has ended, in whatever way.
 */
export function watchedFetch(onEnd: (id: RequestId, wasCut: boolean) => void): FetchLike {
  return async (address, init) => {
    const response = await fetch(address, init);
    const sent = typeof init?.body === 'string' ? init.body : '{}';
    const { id, method } = JSON.parse(sent) as Partial<JSONRPCRequest>;
    if (response.body === null || id === undefined || method === undefined) {
      return response;
    }
    let bytes = 0;
    const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, controller) {
        bytes += chunk.length;
        if (bytes > MAX_REPLY_BYTES) {
          throw new Error(`its reply is larger than ${MAX_REPLY_BYTES / 2 ** 20} MiB`);
        }
        controller.enqueue(chunk);
      },
    });
    const isStream = response.ok && response.headers.get('content-type')?.includes('event-stream');
    const tell = (): void => (isStream ? onEnd(id, bytes > MAX_REPLY_BYTES) : undefined);
    response.body.pipeTo(writable).then(tell, tell);
    return new Response(readable, response);
  };
}
