import { defaultGrpcRetryOptions, makeGrpcRetryInterceptor } from '@temporalio/client';

type Interceptor = ReturnType<typeof makeGrpcRetryInterceptor>;
type Call = ReturnType<Parameters<Interceptor>[1]>;

const CANCELLED = 1;

const CLOSED: Pick<Call, 'start' | 'sendMessage' | 'halfClose'> = {
  start: (metadata, listener) =>
    listener?.onReceiveStatus?.({
      code: CANCELLED,
      details: 'The connection is closed.',
      metadata,
    }),
  sendMessage: () => undefined,
  halfClose: () => undefined,
};

/**
 * The SDK's own retries, except that one which is due after the connection has closed fails its call.
 * The SDK would throw from a timer, and so end a process that closes while Temporal is away.
 */
export function retryUntilClosed(): Interceptor {
  const retry = makeGrpcRetryInterceptor(defaultGrpcRetryOptions());
  return (options, nextCall) => {
    let attempts = 0;
    return retry(options, (given) => {
      attempts++;
      try {
        return nextCall(given);
      } catch (error) {
        if (attempts === 1) {
          throw error;
        }
        return CLOSED as Call;
      }
    });
  };
}
