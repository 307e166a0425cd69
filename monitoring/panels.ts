// The three kinds of panel that the dashboards are made of.
import * as common from '@grafana/grafana-foundation-sdk/common';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import * as prometheus from '@grafana/grafana-foundation-sdk/prometheus';
import * as stat from '@grafana/grafana-foundation-sdk/stat';
import * as table from '@grafana/grafana-foundation-sdk/table';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';

export type Panel = stat.PanelBuilder | timeseries.PanelBuilder | table.PanelBuilder;

/** Grafana's names for units. */
export type Unit = 'short' | 'bytes' | 'binBps' | 's' | 'percentunit' | 'ops' | 'cps';

export const DATA_SOURCE = { type: 'prometheus', uid: '${datasource}' };

interface Figure {
  title: string;
  query: string;
  unit?: Unit;
  description?: string;
  /** Shows anything above 0 in red. */
  isTrouble?: boolean;
}

/** One number: the query's latest value in the time range, so it outlasts the pods. */
export function figure({ title, query, unit = 'short', description = '', isTrouble }: Figure): Panel {
  const steps = [{ value: null, color: 'text' }, ...(isTrouble ? [{ value: 1, color: 'red' }] : [])];
  return new stat.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATA_SOURCE)
    .withTarget(target(query, 0).range())
    .unit(unit)
    .height(4)
    .graphMode(common.BigValueGraphMode.None)
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .thresholds(new dashboard.ThresholdsConfigBuilder().mode(dashboard.ThresholdsMode.Absolute).steps(steps));
}

interface Graph {
  title: string;
  /** The query for each legend. */
  series: Record<string, string>;
  unit?: Unit;
  description?: string;
  isStacked?: boolean;
}

export function graph({ title, series, unit = 'short', description = '', isStacked }: Graph): Panel {
  const targets = Object.entries(series).map(([legend, query], index) =>
    target(query, index).range().legendFormat(legend),
  );
  const stacking = isStacked ? common.StackingMode.Normal : common.StackingMode.None;
  const legend = new common.VizLegendOptionsBuilder()
    .showLegend(true)
    .displayMode(common.LegendDisplayMode.List)
    .placement(common.LegendPlacement.Bottom);
  return new timeseries.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATA_SOURCE)
    .targets(targets)
    .unit(unit)
    .min(0)
    .height(8)
    .fillOpacity(isStacked ? 35 : 8)
    .stacking(new common.StackingConfigBuilder().mode(stacking))
    .legend(legend)
    .tooltip(
      new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi).sort(common.SortOrder.Descending),
    );
}

interface Listing {
  title: string;
  description?: string;
  /** The labels that tell one row from another. */
  keys: string[];
  /** Each query is reduced to one value for each row. */
  columns: [title: string, query: string, unit?: Unit][];
  /** The column whose largest value comes first. */
  sortBy: string;
  link?: { column: string; title: string; url: string };
}

export function listing({ title, description = '', keys, columns, sortBy, link }: Listing): Panel {
  const targets = columns.map(([, query], index) =>
    target(`max by (${keys.join(', ')}) (${query})`, index)
      .instant()
      .format(prometheus.PromQueryFormat.Table),
  );
  const renameByName = Object.fromEntries(columns.map(([name], index) => [`Value #${refId(index)}`, name]));
  const indexByName = Object.fromEntries([...keys, ...Object.keys(renameByName)].map((name, index) => [name, index]));
  const panel = new table.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATA_SOURCE)
    .targets(targets)
    .height(9)
    .withTransformation({ id: 'merge', options: {} })
    .withTransformation({ id: 'organize', options: { excludeByName: { Time: true }, indexByName, renameByName } })
    .sortBy([new common.TableSortByFieldStateBuilder().displayName(sortBy).desc(true)]);
  for (const [name, , unit = 'short'] of columns) panel.overrideByName(name, [{ id: 'unit', value: unit }]);
  if (link) panel.overrideByName(link.column, [{ id: 'links', value: [{ title: link.title, url: link.url }] }]);
  return panel;
}

function target(query: string, index: number): prometheus.DataqueryBuilder {
  return new prometheus.DataqueryBuilder().datasource(DATA_SOURCE).refId(refId(index)).expr(query);
}

function refId(index: number): string {
  return String.fromCharCode('A'.charCodeAt(0) + index);
}
