// Keeps one plot supplied with the blocks of its fields.
//
// In 1-D one block holds all snapshots. In 2-D it holds a few, and the next ones are fetched ahead.
import { viewing, watch } from "../viewing.js"
import { CACHE_BYTES, cached, fetchBlock } from "./block.js"

// The most points along an axis. A run that is still going gets fewer, since it is sent often.
const LINE = { x: 2048, t: 1024 }
const PASSING_LINE = { x: 256, t: 128 }
const PLANE = 256
const BLOCK_VALUES = 1 << 18
const MOST_BLOCK_SNAPSHOTS = 16
const SOON_SNAPSHOTS = 30
const RETRY_MILLISECONDS = 700
const REST_MILLISECONDS = 150

const feeds = new Set()
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))

/** [first, stride, count] for at most `most` of the indices from `first` to `last`. */
export function strided(first, last, most) {
  const stride = Math.ceil((last - first + 1) / most)
  return [first, stride, Math.floor((last - first) / stride) + 1]
}

function spanOf(source, moment) {
  const { t, x, y } = viewing.grid
  if (!y) {
    const most = source.lasting ? LINE : PASSING_LINE
    return { t: strided(0, t.length - 1, most.t), x: strided(0, x.size - 1, most.x), y: [0, 1, 1] }
  }
  const plane = { x: strided(0, x.size - 1, PLANE), y: strided(0, y.size - 1, PLANE) }
  const length = source.lasting ? Math.min(Math.floor(BLOCK_VALUES / (plane.x[2] * plane.y[2])), MOST_BLOCK_SNAPSHOTS) : 1
  const first = moment - (moment % length)
  return { t: [first, 1, Math.min(length, t.length - first)], ...plane }
}

/**
 * `spec` and `blocks`, one for each of its `sources`, are the latest that have arrived whole, so
 * that a plot never goes blank while it waits. `moment` is the snapshot that they were fetched for.
 */
export class Feed {
  spec = null
  blocks = []
  // Finer blocks of the part in view, where `blocks` leave points out.
  details = null

  constructor(model, surface) {
    this.surface = surface
    feeds.add(this)
    model.on("remove", () => feeds.delete(this))
    watch(model, () => {
      surface.repaint()
      this.update()
    })
  }

  /** Whether any plot is still waiting for the snapshot on show. */
  static behind = () => [...feeds].some((feed) => feed.wanting && feed.moment !== viewing.moment)

  get ready() {
    return Boolean(viewing.grid) && this.spec?.grid === viewing.grid.id
  }

  get wanting() {
    return this.surface.visible && Boolean(viewing.grid) && this.wanted?.grid === viewing.grid.id
  }

  want(spec) {
    this.wanted = spec
    this.update()
  }

  async update() {
    if (!this.wanting) return
    const [spec, { moment }] = [this.wanted, viewing]
    const atHand = (each) => each.sources.map((source) => cached(source, spanOf(source, moment)))
    if (atHand(spec).every(Boolean)) {
      this.take(spec, atHand(spec), moment)
      return this.fetchAhead()
    }
    if (this.ready && atHand(this.spec).every(Boolean)) this.take(this.spec, atHand(this.spec), moment)
    if (this.fetching) return
    this.fetching = true
    try {
      const blocks = await Promise.all(spec.sources.map((source) => fetchBlock(source, spanOf(source, moment))))
      // The cache may have served a later wish meanwhile.
      if (this.spec !== this.wanted || this.moment !== viewing.moment) this.take(spec, blocks, moment)
    } catch {
      if (spec === this.wanted) await pause(RETRY_MILLISECONDS)
    }
    this.fetching = false
    if (this.spec !== this.wanted || this.moment !== viewing.moment) this.update()
    else this.fetchAhead()
  }

  take(spec, blocks, moment) {
    if (spec !== this.spec || (viewing.grid.y && moment !== this.moment)) this.details = null
    Object.assign(this, { spec, blocks, moment })
    this.surface.repaint()
  }

  /** The snapshot to draw: in 1-D all are at hand. */
  get snapshot() {
    return viewing.grid.y ? this.moment : viewing.moment
  }

  /** Adds one of the spec's fields, on a line as for `Block.addLine`, to `out`. */
  addLine(out, { source, names, path, anchored }, snapshot, from, step, along = 0) {
    const block = (!path && this.details?.[source]) || this.blocks[source]
    for (const name of names) {
      if (!path) block.addLine(out, name, snapshot, from, step, along)
      else {
        const shift = path[block.nearest("t", snapshot)] - (anchored ? path[viewing.moment] : 0)
        block.addShiftedLine(out, name, snapshot, from[0] + shift / viewing.grid.x.step, step)
      }
    }
  }

  /** Once the view has come to rest, fetches `span` as the details. */
  refine(span) {
    const { spec, moment } = this
    const wish = JSON.stringify(span)
    if (this.details?.wish === wish) return
    clearTimeout(this.resting)
    this.latestWish = wish
    this.resting = setTimeout(async () => {
      const fetched = spec.sources.map((source) => source.lasting && fetchBlock(source, span))
      const blocks = await Promise.all(fetched).catch(() => null)
      if (!blocks || spec !== this.spec || wish !== this.latestWish || (viewing.grid.y && moment !== this.moment)) return
      this.details = Object.assign(blocks, { wish })
      this.surface.repaint()
    }, REST_MILLISECONDS)
  }

  coarsen() {
    clearTimeout(this.resting)
    this.details = this.latestWish = null
  }

  async fetchAhead() {
    if (this.reading) return
    this.reading = true
    for (let next; (next = this.nextMissing()); ) {
      const began = performance.now()
      const done = await Promise.all(next.sources.map((source) => fetchBlock(source, spanOf(source, next.moment), true))).catch(() => null)
      if (!done) break
      // What is not needed soon takes half of the time at most, so a busy server is asked less often.
      if (next.distance > SOON_SNAPSHOTS) await pause(performance.now() - began)
    }
    this.reading = false
  }

  nextMissing() {
    const { grid, scrubbing } = viewing
    if (!scrubbing || !this.wanting || !this.ready || !grid.y || !this.spec.sources.every((source) => source.lasting)) return null
    const { sources } = this.spec
    const bytes = this.blocks.reduce((sum, { span, fields }) => sum + 2 * span.x[2] * span.y[2] * Object.keys(fields).length, 0)
    const reach = Math.min(grid.t.length, CACHE_BYTES / 2 / bytes)
    const length = spanOf(sources[0], 0).t[2]
    for (let distance = 0; distance < reach; distance += length) {
      const moment = (viewing.moment + distance) % grid.t.length
      if (!sources.every((source) => cached(source, spanOf(source, moment)))) return { sources, moment, distance }
    }
    return null
  }
}
