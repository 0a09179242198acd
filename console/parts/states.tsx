import type { UseInfiniteQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { codeOf, isOutage } from '../api/http.js';
import type { Tone } from './badge.js';
import { Text } from './text.js';

interface NoticeProps {
  tone?: Tone;
  title?: string;
  /** It stands in place of a button that was pressed, and so takes the keyboard's place. */
  isResult?: boolean;
  children?: ReactNode;
}

function takeLostFocus(notice: HTMLElement | null): void {
  if (document.activeElement === document.body) {
    notice?.focus();
  }
}

export function Notice({ tone = 'info', title, isResult, children }: NoticeProps): ReactNode {
  return (
    <div
      {...(isResult && { ref: takeLostFocus, tabIndex: -1 })}
      className={`notice stack ${tone}`}
      role={tone === 'bad' ? 'alert' : 'status'}
    >
      {title && <strong>{title}</strong>}
      {children}
    </div>
  );
}

export function Fault({ of }: { of: Error | null | undefined }): ReactNode {
  return (
    of && (
      <Notice tone="bad">
        <Text>{of.message}</Text>
      </Notice>
    )
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Loading({ doing = 'Loading' }: { doing?: string }): ReactNode {
  return (
    <p className="loading" role="status">
      {doing}…
    </p>
  );
}

interface LoadedProps<Data> {
  from: { data: Data | undefined; error: Error | null; refetch: () => unknown };
  children: (data: Data) => ReactNode;
}

/** What was read stays on the page through an outage, and is marked as old. */
export function Loaded<Data>({
  from: { data, error, refetch },
  children,
}: LoadedProps<Data>): ReactNode {
  const isPassing = isOutage(error) || codeOf(error) === 'RATE_LIMITED';
  if (error && (data === undefined || !isPassing)) {
    return (
      <Notice
        tone="bad"
        title={
          codeOf(error) === 'FORBIDDEN' ? 'You have no access to this' : 'This could not be loaded'
        }
      >
        <Text>{error.message}</Text>
        {isPassing && (
          <div>
            <button type="button" onClick={() => refetch()}>
              Try again
            </button>
          </div>
        )}
      </Notice>
    );
  }
  return (
    <>
      {error && (
        <Notice tone="warn" title="This may be out of date">
          <Text>{error.message}</Text>
        </Notice>
      )}
      {data === undefined ? <Loading /> : children(data)}
    </>
  );
}

export function More({ of }: { of: UseInfiniteQueryResult<unknown> }): ReactNode {
  return (
    of.hasNextPage && (
      <div>
        <button
          type="button"
          disabled={of.isFetchingNextPage}
          onClick={() => void of.fetchNextPage()}
        >
          Show more
        </button>
      </div>
    )
  );
}
