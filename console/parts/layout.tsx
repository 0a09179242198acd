import { useEffect, useId, type ReactNode } from 'react';
import { plain, Text } from './text.js';

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${plain(title)} · Countersign`;
  }, [title]);
}

interface PageProps {
  title: string;
  /** Stands above the title. */
  back?: ReactNode;
  /** Stands beside the title. */
  tags?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, back, tags, actions, children }: PageProps): ReactNode {
  useTitle(title);
  return (
    <div className="page stack">
      <header>
        {back && <div className="back">{back}</div>}
        <div className="spread">
          <div className="row">
            <h1>
              <Text>{title}</Text>
            </h1>
            {tags}
          </div>
          {actions && <div className="row">{actions}</div>}
        </div>
      </header>
      {children}
    </div>
  );
}

interface CardProps {
  title: string;
  aside?: ReactNode;
  level?: 'h2' | 'h3';
  children: ReactNode;
}

export function Card({ title, aside, level: Heading = 'h2', children }: CardProps): ReactNode {
  const id = useId();
  return (
    <section className="card stack" aria-labelledby={id}>
      <header className="spread">
        <Heading id={id}>
          <Text>{title}</Text>
        </Heading>
        {aside && <div className="row quiet">{aside}</div>}
      </header>
      {children}
    </section>
  );
}

/** Labelled values. One that is missing is left out. */
export function Facts({ of }: { of: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="members">
      {Object.entries(of).map(
        ([label, value]) =>
          (value || value === 0) && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

export function Fold({ title, children }: { title: ReactNode; children: ReactNode }): ReactNode {
  return (
    <details>
      <summary>{title}</summary>
      <div className="stack">{children}</div>
    </details>
  );
}

/** A page that stands alone, with no navigation. */
export function Sheet({ title, children }: { title: string; children: ReactNode }): ReactNode {
  useTitle(title);
  return (
    <main className="sheet stack">
      <div className="card stack">
        <h1>
          <bdi>{title}</bdi>
        </h1>
        {children}
      </div>
      <p className="brand quiet">Countersign</p>
    </main>
  );
}
