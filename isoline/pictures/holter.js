// Draws the rhythm. report.html has the data, the traces and the helpers.
const KINDS = {pause: ["pause", "#111827"], bradycardia: ["bradycardia", "#0072b2"],
               tachycardia: ["tachycardia", "#d55e00"], af: ["AF", "#009e73"]};

function openStrip(span) {
  element("channel").selectedIndex = data.beats.channel;
  view = [...span];
  element("controls").scrollIntoView();
  return showChannel();
}

function drawRate() {
  const {channel, count, seconds, bpm, group, unreadable, episodes, origin, has_date, has_clock} = data.beats;
  element("beats").textContent = `${count} beats were found in ${data.channels[channel].name}. ` +
    (group > 1 ? `Each point is the mean of ${group}. ` : "") +
    (unreadable.length ? "Shaded stretches are unreadable, and have no rate. " : "") +
    "Noise can add or hide beats, and this is not an alarm.";
  const clock = at => new Date(Date.parse(origin) + 1000 * at).toISOString().slice(0, -1);
  const day = has_date ? "%a %-d %b %Y" : "day %-j", below = has_date || duration > 43200 ? `<br>${day}` : "";
  const bars = Object.entries(KINDS).map(([kind, [name, color]]) => ({
    x: episodes[kind].flatMap(([from, to]) => [clock(from), clock(to), null]),
    y: episodes[kind].flatMap(() => [name, name, null]), name, yaxis: "y2", mode: "lines+markers",
    line: {color, width: 9}, marker: {symbol: "line-ns", size: 9, line: {color, width: 2}},
    hovertemplate: `${name}, %{x|%H:%M:%S}<extra></extra>`}));
  const shapes = shade(unreadable, VIOLET, [0, duration]).map(each => (
    {...each, x0: clock(each.x0), x1: clock(each.x1), layer: "below", line: {width: 0}}));
  return Plotly.react("rate", [{x: seconds.map(clock), y: bpm, mode: "markers", marker: {color: RED, size: 4},
                                hovertemplate: `%{x|${day}, %H:%M:%S}: %{y} a minute<extra></extra>`}, ...bars], {
    xaxis: {type: "date", range: [clock(0), clock(duration)], title: {text: has_clock ? "time of day" : "time since the start"},
            tickformatstops: [{dtickrange: [null, 59_000], value: `%H:%M:%S${below}`}, {dtickrange: [59_000, null], value: `%H:%M${below}`}]},
    yaxis: {title: {text: "beats a minute"}, rangemode: "tozero", domain: [0, 0.76]},
    yaxis2: {type: "category", categoryarray: Object.values(KINDS).map(([name]) => name), range: [3.5, -0.5],
             domain: [0.78, 1], fixedrange: true, tickvals: Object.values(KINDS).map(([name]) => name), anchor: "x"},
    shapes, showlegend: false, margin: {l: 85, r: 10, t: 30, b: 60},
  }, {...options, doubleClick: "reset"});
}

function drawPoincare() {
  const {cell, counts, beyond, longest} = data.beats.poincare, reach = cell * counts.length;
  element("pairs").textContent = "Each known interval is set against the one before it. " +
    (beyond ? `${beyond} pairs have an interval of over ${longest} s, and are left out.` : "");
  const most = Math.max(...counts.map(row => Math.max(...row)), 10), decades = [0, 1, 2, 3, 4, 5, 6];
  const axis = text => ({title: {text}, range: [0, reach], constrain: "domain", zeroline: false});
  return Plotly.react("poincare", [{
    type: "heatmap", z: counts.map(row => row.map(n => n ? Math.log10(n) : null)), text: counts, zmin: 0, zmax: Math.log10(most),
    x0: cell / 2, dx: cell, y0: cell / 2, dy: cell, colorscale: [[0, "#7fa8d9"], [0.5, BLUE], [1, RED]], hoverongaps: false,
    colorbar: {title: {text: "beats"}, thickness: 12, tickvals: decades, ticktext: decades.map(n => String(10 ** n))},
    hovertemplate: "%{x:.2f} s, then %{y:.2f} s: %{text}<extra></extra>"}], {
    xaxis: axis("interval (s)"), yaxis: {...axis("next interval (s)"), scaleanchor: "x"}, margin: {l: 55, r: 10, t: 30, b: 45},
  }, {...options, doubleClick: "reset"});
}

// Returns a row of an episode's strip as a plain picture, which prints at any size. Its unit is a millimetre of ECG paper.
function paperRow({x, y}, [from, to], gain, [onset, end], colour) {
  const known = y.filter(v => v !== null), top = Math.ceil(Math.max(...known, 1) * gain / 5) * 5 + 5;
  const width = 25 * (to - from), height = top + Math.ceil(-Math.min(...known, -0.5) * gain / 5) * 5;
  const at = t => (25 * (t - from)).toFixed(2);
  const path = x.map((t, n) => y[n] === null ? "" : `${n && y[n - 1] !== null ? "L" : "M"}${at(t)} ${(top - gain * y[n]).toFixed(2)}`);
  const rules = (count, line) => Array.from({length: Math.floor(count / 5) + 1}, (_, n) => line(5 * n)).join("");
  return `<svg viewBox="0 0 ${width} ${height}" width="${100 * (to - from) / GRID_SECONDS}%">
    <path d="${rules(width, n => `M${n} 0V${height}`)}${rules(height, n => `M0 ${n}H${width}`)}" stroke="#f0b4b4" stroke-width=".2"/>
    <path d="M${at(onset)} 1H${at(end)}" stroke="${colour}" stroke-width="2"/>
    <path d="${path.join("")}" fill="none" stroke="${BLUE}" stroke-width=".45" stroke-linejoin="round"/></svg>`;
}

function paperStrip({text, kind, view: [first, last], span}) {
  const channel = data.beats.channel, piece = pieceFor([first, last], channel);
  const known = trace(piece, channel, 2, [first, last]).y.filter(v => v !== null), size = Math.max(...known) - Math.min(...known);
  const gain = size > 8 ? 2.5 : size > 4 ? 5 : 10, figure = document.createElement("figure");
  for (let from = first; from < last - 0.1; from += GRID_SECONDS) {
    const row = [from, Math.min(from + GRID_SECONDS, last)];
    figure.innerHTML += paperRow(trace(piece, channel, 2, row), row, gain, span, KINDS[kind][1]);
  }
  const caption = `${text}, in ${data.channels[channel].name}. A square is 0.2 s by ${5 / gain} mV.`;
  figure.prepend(Object.assign(document.createElement("figcaption"), {textContent: caption}));
  return figure;
}

function drawRhythm() {
  for (const section of document.querySelectorAll(".rhythm")) section.hidden = false;
  element("intervals").hidden = !data.beats.longest.length;
  for (const interval of data.beats.longest) {
    const button = Object.assign(document.createElement("button"), {textContent: interval.text});
    button.dataset.view = JSON.stringify(interval.view);
    element("longest").appendChild(document.createElement("li")).append(button);
  }
  for (const button of document.querySelectorAll("button[data-view]")) button.onclick = () => openStrip(JSON.parse(button.dataset.view));
  element("printed").hidden = !data.beats.printed.length;
  element("printed").append(...data.beats.printed.map(paperStrip));
  return Promise.all([drawRate(), drawPoincare()]);
}
