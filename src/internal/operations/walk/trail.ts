/**
 * The way back into the directory that a lazy walk is in, once it has let go of every descriptor.
 *
 * A directory is opened again by its path, in one call, and then checked, since a link may lie on that path by now. A
 * path that is too long for one call is taken in hops. If a check fails, the names are followed one by one from the
 * root, which shows what has happened.
 */
import type { Driver } from "../../drivers/driver.js"
import { childOf } from "../../path/spelling.js"
import type { Pinned } from "../../system/calls.js"
import { Errno, failedWith, OUTSIDE_ROOT } from "../../system/errno.js"
import { foundNoDirectory, release } from "../../system/pins.js"
import { call, type Program, together } from "../../system/program.js"

/** A directory that has been entered. */
export interface Waypoint {
  readonly parent: Waypoint | undefined
  readonly name: string
  /** Whether its name is a link's. */
  readonly followed: boolean
  /** The ancestor that `route` starts from. Without one, it starts as the root's path does. */
  readonly base: Waypoint | undefined
  readonly route: string
  /** No fewer than the bytes of `route`. */
  readonly bytes: number
  id: string
  /** Where the system said that it lies, if it can tell. Unlike an id, that cannot pass to a directory elsewhere. */
  location: string | undefined
}

/** A directory that can no longer be reached: it has gone, or something else is in its place. */
export class Loss {
  constructor(
    readonly waypoint: Waypoint,
    readonly isReplaced: boolean
  ) {}
}

/** Linux's PATH_MAX, less room for the address that a hop starts from. */
const LONGEST_HOP = 4060

const encoder = new TextEncoder()
const scratch = new Uint8Array(LONGEST_HOP)

const pinOf = (address: string, followed: boolean): Program<Pinned | Errno> =>
  call("pin", address, followed ? "target" : "directory")

/** Whether a failure to open a path may come from a change on the way, and not from the entry at its end. */
const mayBeAstray = (errno: Errno): boolean =>
  foundNoDirectory(errno) || failedWith(errno, "ENOENT", "ENAMETOOLONG", OUTSIDE_ROOT)

/** The waypoints from the top down to this one, by `previous`. */
const chainTo = (last: Waypoint, previous: "parent" | "base"): Array<Waypoint> => {
  const chain: Array<Waypoint> = []
  for (let one: Waypoint | undefined = last; one !== undefined; one = one[previous]) chain.push(one)
  return chain.reverse()
}

/** Holds at most one directory open, and none after `rest`. */
export class Trail {
  #held: { readonly waypoint: Waypoint; readonly pinned: Pinned } | undefined

  constructor(private readonly driver: Driver) {}

  /** Whether the directory that it holds takes several hops to reach. */
  get isFar(): boolean {
    return this.#held?.waypoint.base !== undefined
  }

  /** Lets go of the directory that it holds. */
  *rest(): Program<void> {
    if (this.#held !== undefined) yield* release(this.#held.pinned)
    this.#held = undefined
  }

  /** Opens the root, whose name is its path. One that is no link now must not become one. */
  *start(root: string): Program<readonly [Waypoint, Pinned] | Errno> {
    const direct = yield* pinOf(root, false)
    const followed = foundNoDirectory(direct)
    const pinned = followed ? yield* pinOf(root, true) : direct
    return pinned instanceof Errno ? pinned : yield* this.#arrive(undefined, root, followed, pinned)
  }

  /** Opens an entry of a directory that was entered before. */
  *enter(parent: Waypoint, name: string, followed: boolean): Program<readonly [Waypoint, Pinned] | Errno | Loss> {
    if (!followed && this.#held?.waypoint !== parent && parent.base === undefined) {
      const entered = yield* this.#enterAtOnce(parent, name)
      if (entered !== undefined) return entered
    }
    const above = yield* this.reach(parent)
    if (above instanceof Errno || above instanceof Loss) return above
    const pinned = yield* pinOf(this.#childOf(above.address, name), followed)
    return pinned instanceof Errno ? pinned : yield* this.#arrive(parent, name, followed, pinned)
  }

  /** Opens a directory that was entered before. */
  *reach(waypoint: Waypoint): Program<Pinned | Errno | Loss> {
    if (waypoint.base !== undefined) yield* this.#climbTo(waypoint)
    if (this.#held?.waypoint === waypoint) return this.#held.pinned
    return (yield* this.#hopTo(waypoint)) ?? (yield* this.#retrace(waypoint))
  }

  #childOf(directory: string, name: string): string {
    return childOf(this.driver.style, directory, name)
  }

  #locate({ address }: Pinned): string | undefined {
    return this.driver.addressing?.locate?.(address)
  }

  *#hold(waypoint: Waypoint, pinned: Pinned): Program<Pinned> {
    yield* this.rest()
    this.#held = { waypoint, pinned }
    return pinned
  }

  *#arrive(
    parent: Waypoint | undefined,
    name: string,
    followed: boolean,
    pinned: Pinned,
    location: string | undefined = parent && parent.location === undefined ? undefined : this.#locate(pinned)
  ): Program<readonly [Waypoint, Pinned]> {
    const own = encoder.encodeInto(name, scratch).written + 1
    const goesOn = parent !== undefined && (!this.driver.anchored || parent.bytes + own <= LONGEST_HOP)
    const waypoint: Waypoint = {
      parent,
      name,
      followed,
      base: goesOn ? parent.base : parent,
      route: goesOn ? this.#childOf(parent.route, name) : name,
      bytes: goesOn ? parent.bytes + own : own,
      id: pinned.status.id,
      location
    }
    return [waypoint, yield* this.#hold(waypoint, pinned)]
  }

  /** Opens an entry by its whole path, which spares a wait for its parent. Undefined if that path may have gone astray. */
  *#enterAtOnce(parent: Waypoint, name: string): Program<readonly [Waypoint, Pinned] | Errno | undefined> {
    const pin = pinOf(this.#childOf(parent.route, name), false)
    if (!this.driver.anchored) {
      const [pinned, above] = yield* together([pin, call("stat", parent.route)], 2)
      if (above instanceof Errno || above.id !== parent.id) return undefined
      return pinned instanceof Errno ? pinned : yield* this.#arrive(parent, name, false, pinned)
    }
    if (parent.location === undefined) return undefined
    const pinned = yield* pin
    if (pinned instanceof Errno) return mayBeAstray(pinned) ? undefined : pinned
    const location = this.#locate(pinned)
    if (location === this.#childOf(parent.location, name))
      return yield* this.#arrive(parent, name, false, pinned, location)
    yield* release(pinned)
    return undefined
  }

  /** Opens a directory at an address, and holds it if it is the one that was entered. */
  *#reopen(waypoint: Waypoint, address: string, followed: boolean): Program<Pinned | undefined> {
    const pinned = yield* pinOf(address, followed)
    if (pinned instanceof Errno) return undefined
    const isSame =
      pinned.status.id === waypoint.id && (!waypoint.location || this.#locate(pinned) === waypoint.location)
    if (isSame) return yield* this.#hold(waypoint, pinned)
    yield* release(pinned)
    return undefined
  }

  /** Goes up from the directory that it holds, as far as `..` leads the way that the walk came. */
  *#climbTo(waypoint: Waypoint): Program<void> {
    for (let held = this.#held; held !== undefined && held.waypoint !== waypoint; held = this.#held) {
      const { parent } = held.waypoint
      if (!parent || !(yield* this.#reopen(parent, this.#childOf(held.pinned.address, ".."), false))) return
    }
  }

  *#hopTo(waypoint: Waypoint): Program<Pinned | undefined> {
    let pinned: Pinned | undefined
    for (const hop of chainTo(waypoint, "base")) {
      pinned = yield* this.#reopen(hop, this.#childOf(pinned?.address ?? "", hop.route), hop.followed)
      if (pinned === undefined) return undefined
    }
    return pinned
  }

  /** Follows the names from the root. A real directory that has taken another's place lies in the tree too. */
  *#retrace(waypoint: Waypoint): Program<Pinned | Errno | Loss> {
    let reached: Pinned | undefined
    for (const one of chainTo(waypoint, "parent")) {
      const pinned = yield* pinOf(this.#childOf(reached?.address ?? "", one.name), one.followed)
      if (pinned instanceof Errno) {
        return foundNoDirectory(pinned) || failedWith(pinned, "ENOENT")
          ? new Loss(one, foundNoDirectory(pinned))
          : pinned
      }
      // The root's own path may lead through links, so only its id can vouch for it.
      if (reached === undefined && pinned.status.id !== one.id) {
        yield* release(pinned)
        return new Loss(one, true)
      }
      one.id = pinned.status.id
      one.location &&= this.#locate(pinned)
      reached = yield* this.#hold(one, pinned)
    }
    return reached ?? new Loss(waypoint, false)
  }
}
