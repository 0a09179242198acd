import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  Legend,
  LinearScale,
  Tooltip,
  type ChartConfiguration,
} from 'chart.js';
import { useEffect, useRef, type ReactNode } from 'react';

Chart.register(BarController, BarElement, CategoryScale, Legend, LinearScale, Tooltip);

export interface Series {
  label: string;
  /** The name of a CSS variable. */
  colour: string;
  values: number[];
}

export interface CanvasProps {
  name: string;
  labels: string[];
  series: Series[];
  isStacked?: boolean;
  isSideways?: boolean;
  isPercent?: boolean;
}

function configure(
  { labels, series, isStacked: stacked, isSideways, isPercent }: CanvasProps,
  style: CSSStyleDeclaration,
): ChartConfiguration<'bar'> {
  const [color, line] = [style.getPropertyValue('--quiet'), style.getPropertyValue('--line')];
  const font = { family: style.fontFamily };
  const unit = isPercent ? '%' : '';
  const names = {
    stacked,
    grid: { display: false },
    border: { color: line },
    ticks: { color, font, maxRotation: 0, autoSkipPadding: isSideways ? 0 : 16 },
  };
  const amounts = {
    stacked,
    suggestedMax: isPercent ? 100 : undefined,
    grid: { color: line },
    border: { display: false },
    ticks: {
      color,
      font,
      precision: 0,
      maxTicksLimit: 6,
      callback: (value: string | number) => `${value}${unit}`,
    },
  };
  return {
    type: 'bar',
    data: {
      labels,
      datasets: series.map(({ label, colour, values }) => ({
        label,
        data: values,
        backgroundColor: style.getPropertyValue(colour),
        maxBarThickness: 28,
        minBarLength: isPercent ? 2 : undefined,
        borderRadius: 2,
      })),
    },
    options: {
      animation: false,
      maintainAspectRatio: false,
      indexAxis: isSideways ? 'y' : 'x',
      scales: isSideways ? { y: names, x: amounts } : { x: names, y: amounts },
      plugins: {
        legend: {
          position: 'bottom',
          align: 'start',
          labels: { color, font, boxWidth: 10, boxHeight: 10 },
        },
        tooltip: {
          callbacks: {
            label: ({ dataset, formattedValue }) => `${dataset.label}: ${formattedValue}${unit}`,
          },
        },
      },
    },
  };
}

export function Canvas(props: CanvasProps): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  // As text, so that equal figures draw nothing anew.
  const figures = JSON.stringify(props);
  useEffect(() => {
    let chart: Chart<'bar'> | undefined;
    function draw(): void {
      chart?.destroy();
      if (canvas.current) {
        chart = new Chart(
          canvas.current,
          configure(JSON.parse(figures) as CanvasProps, getComputedStyle(canvas.current)),
        );
      }
    }
    draw();
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    scheme.addEventListener('change', draw);
    return () => {
      scheme.removeEventListener('change', draw);
      chart?.destroy();
    };
  }, [figures]);
  return <canvas ref={canvas} role="img" aria-label={props.name} />;
}
