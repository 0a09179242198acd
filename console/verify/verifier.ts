import { BASE_PATH } from '../api/http.js';
import type { Answer, Exhibits, Finding } from './protocol.js';

const address = (): string => `${BASE_PATH}/assets/${VERIFIER_FILE}`;

// The page may make one policy, once, and this one yields no address but the verifier's.
const SCRIPT =
  window.trustedTypes?.createPolicy('verifier', { createScriptURL: address }).createScriptURL('') ??
  address();

/** Puts it in the browser's cache, so that a careful reader can disconnect before they choose a file. */
export function fetchVerifier(): void {
  fetch(address())
    .then((response) => response.blob())
    .catch(() => undefined);
}

/** Each file gets a new worker, so a slow one cannot hold the page, and none can affect the next. */
export function verifyInWorker(exhibits: Exhibits, signal: AbortSignal): Promise<Finding> {
  const worker = new Worker(SCRIPT);
  return new Promise<Finding>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(new Error('It was stopped.')));
    worker.onerror = () =>
      reject(new Error('The verifier could not be loaded. Load the page again.'));
    worker.onmessage = ({ data }: MessageEvent<Answer>) =>
      'report' in data ? resolve(data.report) : reject(new Error(data.fault));
    worker.postMessage(exhibits);
  }).finally(() => worker.terminate());
}
