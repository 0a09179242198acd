import { lazy, Suspense, type ReactNode } from 'react';
import { Fold } from './layout.js';
import { Loading } from './states.js';
import type { CanvasProps } from './canvas.js';

// An approver on a phone never needs the chart library.
const Canvas = lazy(async () => ({ default: (await import('./canvas.js')).Canvas }));

/** `children` gives the same figures as text. */
export function BarChart({ children, ...chart }: CanvasProps & { children: ReactNode }): ReactNode {
  return (
    <>
      <div className="chart">
        <Suspense fallback={<Loading />}>
          <Canvas {...chart} />
        </Suspense>
      </div>
      <Fold title="As a table">{children}</Fold>
    </>
  );
}
