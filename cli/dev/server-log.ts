import { open, type FileHandle } from 'node:fs/promises';

const MAX_KEPT_BYTES = 1024 * 1024;

export interface ServerLog {
  fd: number;
  /** What has been written since the log was opened. */
  read(): Promise<string>;
  close(): Promise<void>;
}

async function readTail(handle: FileHandle, notBefore: number): Promise<Buffer> {
  const { size } = await handle.stat();
  const position = Math.max(notBefore, size - MAX_KEPT_BYTES);
  const buffer = Buffer.alloc(Math.max(size - position, 0));
  const { bytesRead } = await handle.read({ buffer, position });
  return buffer.subarray(0, bytesRead);
}

/** Opens a log for one more run of its server, dropping all but the end of the earlier runs. */
export async function openServerLog(file: string): Promise<ServerLog> {
  const handle = await open(file, 'a+', 0o600);
  if ((await handle.stat()).size > MAX_KEPT_BYTES) {
    const tail = await readTail(handle, 0);
    await handle.truncate();
    await handle.appendFile(tail.subarray(tail.indexOf('\n') + 1));
  }
  const { size: start } = await handle.stat();
  return {
    fd: handle.fd,
    read: async () => (await readTail(handle, start)).toString(),
    close: () => handle.close(),
  };
}
