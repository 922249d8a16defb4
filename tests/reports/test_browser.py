"""The HTML page in a real Chromium, opened from a file and worked with the mouse, the keys and fingers."""

import random
import re
from dataclasses import replace
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from tests.conftest import lacking
from tests.data import public_network
from tests.network.expected_service import eventful_network
from tests.network.support import with_odd_ids
from tests.network.test_addresses import STORED, TYPED, lettered
from tests.network.test_storage import cascade
from tests.random_networks import random_network
from tests.reports.browser import Map, chromium, has_chromium
from xlrel import analyse, isolate, read_network, render_map
from xlrel.network.headline import headline
from xlrel.network.model import (
    Consumer,
    Hydrant,
    Network,
    Node,
    Pipe,
    Reliability,
    Settings,
    Source,
    Station,
    Valve,
)
from xlrel.reports.drawing import palette
from xlrel.reports.headline import headline_sentence

pytestmark = pytest.mark.browser

VALVES = {"to-close": "to_close", "hydrants": "hydrants_out"}
NAMES = {
    "already-closed": "already_closed",
    "sources": "sources",
    "dry-inside": "consumers_inside",
    "dry-behind": "consumers_behind",
    "unreached": "consumers_unreached",
    "unreached-behind": "consumers_unreached_behind",
    "pipes": "pipes",
    "hydrants-restored": "hydrants_restored",
}


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not has_chromium():
        lacking("Chromium or its driver is not on PATH (apt-get install chromium chromium-driver)")
    with chromium(tmp_path_factory.mktemp("chromium")) as browser:
        yield browser


@pytest.fixture
def open_map(browser, tmp_path):
    """Opens the map of a network, or with none, the file map.html. Fails if the page meets any error."""

    def open_map(network=None, link="", phone=False):
        if network:
            (tmp_path / "map.html").write_bytes(render_map(analyse(network), ".html"))
        return Map(browser, (tmp_path / "map.html").as_uri() + link, phone)

    yield open_map
    assert browser.get_log("browser") == []


def assert_shows(page, plan):
    """Hold the panel's text to a plan of `isolate`, whose consumers have no addresses."""
    script = """return Object.fromEntries([...byId("plan").querySelectorAll("section")].map((list) => [list.id,
        [...list.querySelectorAll("li")].map((row) => (row.querySelector("b") ?? row).textContent)]));"""
    shown = page.run(script)
    for name, key in VALVES.items():
        assert sorted(shown.get(name, [])) == sorted(getattr(plan, key)), name
    for name, key in NAMES.items():
        assert sorted(n for row in shown.get(name, []) for n in row.split(", ")) == sorted(
            getattr(plan, key)
        ), name
    assert set(shown.get("can-skip", [])) == set(plan.close) - set(plan.to_close)
    assert shown.get("to-open", []) == [opening.id for opening in plan.valves_to_open]
    restored = {name for row in shown.get("restored", []) for name in row.split(", ")}
    assert restored == {name for opening in plan.valves_to_open for name in opening.consumers_restored}
    hours = {}
    for row in shown.get("on-storage", []):
        if found := re.fullmatch(r"For ([\d,.]+) h|Not drawn down", row):
            lasts = float((found[1] or "inf").replace(",", ""))
        else:
            hours |= dict.fromkeys(row.split(", "), lasts)
    assert hours == pytest.approx(dict(plan.consumers_on_storage), abs=0.051)
    opened = page.run("return plan.onStorageOnceOpened.map((each) => [each.consumer.id, `${each.hours}`]);")
    assert {name: float(hours) for name, hours in opened} == pytest.approx(dict(plan.on_storage_once_opened))


def village(units="metric", houses=3):
    """Works -1- a -2- b -3- c, with a closed tie from the works to c. Mains and valves share their IDs."""
    nodes = {
        name: Node(name, x, y) for name, x, y in (("w", 0, 0), ("a", 200, 0), ("b", 400, 0), ("c", 400, 200))
    }
    ends = {"1": "wa", "2": "ab", "3": "bc", "tie": "wc"}
    pipes = tuple(
        Pipe(name, *two, Reliability(0.001), 0.2 + 0.247 * (name == "tie"), 304.8)
        for name, two in ends.items()
    )
    valves = (
        Valve("1", pipe="1", position=0.1),
        Valve("2", pipe="2", turns=25.5),
        Valve("V3", pipe="3"),
        Valve("spare", pipe="tie", position=1, status="closed"),
    )

    def house(number, street, node, place, flat=""):
        address = f"{flat}-{number} {street}".lstrip("-")
        parts = {"street": street, "house_number": str(number), "flat": flat}
        return Consumer(f"c{node}{number}{flat}", (node,), 1.0, address=address, location=place, **parts)

    consumers = (
        *(house(12 + 108 * i, "Templewood Dr", "b", (300 + i % 90, 15)) for i in range(houses)),
        house(4, "King St E", "a", (100, 15)),
        house(4, "King St W", "c", (415, 100)),
        *(house(9, "King St W", "c", (415, 150), flat) for flat in "57"),
        Consumer("Riverside School", ("c",), 1.0, critical=True),
    )
    hydrants = Hydrant("H1", "1", 0.5), Hydrant("H3", "3", 0.5)
    return Network(pipes, valves, (Source("w"),), consumers, nodes, Settings(units=units), hydrants=hydrants)


def test_on_net6_one_zooms_in_and_clicks_a_pipe_to_see_its_shut_off(xlrel, open_map, tmp_path):
    model, pipe = public_network("Net6.inp"), "LINK-1520"
    xlrel("analyse", model, "--valves", "N-1", "--json", "--map", tmp_path / "map.html")
    network, page = read_network(model, valves="N-1"), open_map()
    assert page.run("return performance.getEntriesByType('resource').length") == 0

    whole = page.place_of(pipe) - page.place_of("LINK-2000")
    for _ in range(4):
        page.scroll_at(page.place_of(pipe), -300)
    assert abs(page.place_of(pipe) - page.place_of("LINK-2000")) > 10 * abs(whole)
    assert page.colours() >= set(palette.ZONE_COLOURS[:-1])

    page.mouse_at(page.place_of(pipe)).click().perform()
    plan = isolate(network, pipe)
    assert len(plan.consumers_behind) > 10
    assert_shows(page, plan)
    assert page.colours() & set(palette.ZONE_COLOURS[1:-1]) == {palette.VERMILION, palette.SKY}

    page.stuck_button(plan.must_close[0]).click()
    assert_shows(page, isolate(network, pipe, plan.must_close[:1]))

    for other in random.Random(1).sample([each.id for each in network.pipes if not each.closed], 4):
        page.plan_for(other)
        assert_shows(page, isolate(network, other))
    page.run("setJob(NO_JOB)")
    page.element("fit").click()
    assert page.place_of(pipe) - page.place_of("LINK-2000") == pytest.approx(whole)


@pytest.mark.parametrize("seed", range(6))
def test_the_page_shares_out_tanks_and_wells_as_the_plan_does(open_map, seed):
    network, _ = cascade(seed)
    assert_shows(open_map(network, "#pipe=main"), isolate(network, "main"))


def test_the_town_leads_with_the_headline_and_shows_who_and_what_is_worst(open_map, town):
    network = read_network(town)
    analysis, page = analyse(network), open_map(network)
    assert page.element("headline").text == headline_sentence(headline(analysis))
    before = page.place_of("P35")
    page.mouse_at(before).click_and_hold().move_by_offset(60, 40).release().perform()
    assert page.place_of("P35") == pytest.approx(before + 60 + 40j, abs=1)
    assert not page.text("plan")
    page.mouse_at(page.place_of("P35")).perform()
    assert page.element("tip").text.startswith("Pipe P35, ")
    for view in ("Worst served", "Worst mains"):
        assert not page.colours() & set(palette.RISK_COLOURS)
        Select(page.element("colouring")).select_by_visible_text(view)
        assert page.colours() >= set(palette.RISK_COLOURS)
        Select(page.element("colouring")).select_by_index(0)
    worst = max(each.hours_per_year for each in analysis.service.consumers)
    assert float(page.texts("#worst-served small")[0].split()[0]) == pytest.approx(worst, rel=0.05)
    caused = [float(text.split()[0].replace(",", "")) for text in page.texts("#worst-mains small")]
    assert len(caused) == 10
    assert caused == sorted(caused, reverse=True)


@pytest.mark.parametrize("seed", range(8))
def test_the_page_and_isolate_agree_on_random_networks(open_map, seed):
    network = random_network(seed, nodes=8) if seed % 2 == 0 else eventful_network(seed, nodes=8)
    page, chance = open_map(network), random.Random(seed)
    for pipe in network.pipes:
        page.plan_for(f"pipe:{pipe.id}")
        assert_shows(page, plan := isolate(network, pipe.id))
        stuck = chance.sample(plan.close, min(len(plan.close), 1))
        page.run(
            "followLink(arguments[0])", urlencode({"pipe": pipe.id, "at": 0.1, "stuck": stuck}, doseq=True)
        )
        assert_shows(page, isolate(network, pipe.id, stuck, at=0.1))


@pytest.mark.parametrize("seed", range(3))
def test_the_page_opens_the_valves_that_isolate_does(open_map, seed):
    chance = random.Random(seed)
    tree = [(chance.randrange(max(n - 3, 0), n), n) for n in range(1, 14)]
    ties = [chance.sample(range(14), 2) for _ in range(9)]
    pipes = tuple(
        Pipe(f"p{i}", f"n{a}", f"n{b}", diameter=chance.choice([100, 200]), forward=chance.random() < 0.2)
        for i, (a, b) in enumerate(tree + ties)
    )
    valves = tuple(
        Valve(f"v{i}", pipe=p.id, status="open" if i < 13 else "closed") for i, p in enumerate(pipes)
    )
    consumers = tuple(Consumer(f"c{n}", (f"n{n}",)) for n in range(1, 14) if chance.random() < 0.7)
    hydrants = tuple(Hydrant(f"h{p.id}", p.id) for p in pipes)
    network = Network(pipes, valves, (Source("n0"),), consumers, hydrants=hydrants)
    page, most = open_map(network), 0
    for pipe, valve in zip(pipes[:13], valves, strict=False):
        for key, name in (("valve", valve.id), ("pipe", pipe.id)):
            page.run("followLink(arguments[0])", f"{key}={name}")
            assert_shows(page, plan := isolate(network, name))
        most = max(most, len(plan.valves_to_open))
        for fallback, said in zip(plan.if_stuck, page.texts("#to-close li"), strict=False):
            assert set(re.findall(r"v\d+", said.split("will not close")[1])) == set(fallback.close)
            assert re.findall(r"(\d+) more dry", said) == [
                str(n) for n in [len(fallback.consumers_cut_off)] if n
            ]
        for opening in plan.valves_to_open[:1]:
            page.run("toggleStuck(valveNamed.get(arguments[0]))", opening.id)
            assert_shows(page, isolate(network, pipe.id, [opening.id]))
    assert most


def test_the_page_keeps_water_from_running_back_through_pumps(open_map):
    network = read_network(public_network("ky21_v.inp"))
    page = open_map(network)
    page.find("P-141")
    assert_shows(page, isolate(network, "P-141"))
    assert "Consumers on storage (17)" in page.text("plan")


def test_looking_changes_no_plan_and_a_larger_one_says_what_changed(open_map, town, browser):
    network = read_network(town)
    small, large, page = isolate(network, "P233"), isolate(network, "P233", ["V132"]), open_map(network)
    page.find("P233")
    ActionChains(browser, duration=0).double_click(page.stuck_button("V132")).perform()
    assert_shows(page, large)
    added = [valve for valve in large.to_close if valve not in small.to_close]
    assert page.texts("#to-close .new b") == added
    assert f"Also close {', '.join(added)}." in page.text("changed")

    text, link = page.text("plan"), browser.current_url
    assert link.endswith("#pipe=P233&stuck=V132")
    page.element("fit").click()
    for place in (page.place_of("P35"), page.place_of("P233"), page.place_of(valve="V132"), -400 - 300j):
        page.mouse_at(place).click().perform()
    for name in ("V131", "nowhere", "P35"):
        page.find(name)
    page.element("wanted").send_keys(Keys.ESCAPE)
    assert (page.text("plan"), browser.current_url) == (text, link)

    page.find("P35")
    page.button("Plan a burst here instead").click()
    assert_shows(page, isolate(network, "P35", ["V132"]))
    browser.back()
    page.wait_for_drawing()
    assert page.text("plan") == text
    assert open_map(link="#pipe=P233&stuck=V132").text("plan") == text


@pytest.mark.parametrize(
    "link", ["pipe=2&stuck=gone", "pipe=gone", "pipe=2&at=7", "pipe=2&at=x", "valve=%E0%A4"]
)
def test_a_link_that_does_not_fit_gives_no_plan(open_map, link):
    page = open_map(village(), f"#{link}")
    assert not page.text("plan")
    assert "The link cannot be shown" in page.text("card")


def test_a_link_may_name_a_main_that_was_cut(open_map):
    network = replace(village(), consumers=(Consumer("School", ("c",)),))
    pipes = tuple(replace(pipe, asset="M7") if pipe.id in ("2", "3") else pipe for pipe in network.pipes)
    assert_shows(open_map(replace(network, pipes=pipes), "#pipe=M7"), isolate(network, ["2", "3"]))


def test_the_page_says_that_it_checks_no_pressure_where_it_says_who_keeps_water(open_map, town):
    network = read_network(town)
    dry, page = isolate(network, "P233").consumers_cut_off, open_map(network)
    page.find("P233")
    assert "may lose pressure, which this page does not check" in page.text("plan")
    page.find("consumer:" + next(c.id for c in network.consumers if c.id not in dry and not c.address))
    assert "keeps water. This page does not check its pressure." in page.text("card")


def test_an_address_leads_to_its_plan_and_a_doubt_to_a_list(open_map):
    page = open_map(village())
    for typed, address, pipe in [
        ("12 templewood drive", "12 Templewood Dr", "2"),
        ("Templewood 120", "120 Templewood Dr", "2"),
        ("4 King Street West", "4 King St W", "3"),
        ("7-9 king st w", "7-9 King St W", "3"),
    ]:
        page.plan_for(typed)
        assert (page.texts("#card h2"), page.text("burst")) == ([address], f"Burst of pipe {pipe}")
        assert isolate(village(), address=typed).pipe == pipe
    for typed, offered in {
        "4 king st": ["4 King St E", "4 King St W"],
        "12 tempelwood": ["12 Templewood Dr"],
        "12 Templewood Dr, Kitchener": ["12 Templewood Dr"],
        "122 templewood": ["120 Templewood Dr", "228 Templewood Dr", "12 Templewood Dr"],
        "7 King St W": ["5-9 King St W"],  # a flat's number is no house's
        "schoo": ["Consumer Riverside School"],
        "spar": ["Valve spare"],
        "2": ["Pipe 2", "Valve 2"],
        "Elm St": [],
    }.items():
        page.plan_for(typed)
        assert (
            page.run("return [...document.querySelectorAll('#matches button')].map((b) => b.firstChild.data)")
            == offered
        )
        assert not page.text("plan")
    page.plan_for("valve:2")
    assert (page.texts("#card h2"), page.text("plan")) == (["Valve 2"], "")


@pytest.mark.parametrize("stored", STORED, ids="".join)
def test_the_page_finds_a_number_with_a_letter_however_either_is_written(open_map, stored):
    letter = "AEГ"[STORED.index(stored) % 3]
    consumers = lettered(*(part.replace("?", letter) for part in stored))
    page = open_map(replace(village(), consumers=tuple(consumers)))
    sure = "return arguments[0].map(search).map((found) => (found.sure ? found.items[0].id : null))"
    assert page.run(sure, [typed.replace("?", letter) for typed in TYPED]) == ["it"] * len(TYPED)
    assert page.run(sure, ["39C Oak Rd", "C-39 Oak Rd", "40A Oak Rd", "39 Oak Rd"]) == [None] * 3 + ["plain"]


def test_a_house_beyond_a_valve_on_its_main_gives_the_stretch_before_it(open_map):
    house = Consumer("c", ("w",), address="1 Long Rd", location=(60, 10))
    page = open_map(network := replace(village(), consumers=(house,)))
    page.find("1 Long Rd")
    assert (
        sorted(page.texts("#to-close b")) == sorted(isolate(network, address="1 Long Rd").to_close) == ["1"]
    )
    assert page.run("return job.at") > 0.1
    assert "The data count it on pipe 1 west of valve 1 (41 m)." in page.text("card")
    page.button("Plan for pipe 1 west of valve 1 instead").click()
    assert page.run("return job.at") < 0.1


def test_a_plan_gives_places_sizes_and_critical_consumers_in_the_users_units(open_map):
    page = open_map(village("US"), "#pipe=2")
    first, second = page.texts("#to-close li")
    assert first.startswith("2, 12 in, 25.5 turns. 332 ft from ")  # 101.1 m
    assert "before you open any valve" in second
    assert "Without water: 7 consumers, 110.95 gpm." in page.text("plan")
    assert "Critical, to be told first: Riverside School." in page.text("plan")
    assert page.texts("#dry-inside li") == ["Templewood Dr: 12, 120, 228"]
    assert (page.texts("#to-open b"), page.texts("#hydrants b")) == (["spare"], ["H3"])
    assert "Critical" in page.text("key")
    assert "#9C0006" in page.colours()


def test_the_valve_that_holds_back_restored_water_has_a_fallback_and_the_closed_one_a_place(open_map):
    page = open_map(village(), "#pipe=2")
    assert page.texts("#to-close li")[1].endswith("If it will not close: do not open spare.")
    assert page.texts("#hydrants-restored li") == ["H3"]
    page.stuck_button("V3").click()
    assert not page.texts("#to-open li, #hydrants-restored li")
    assert re.fullmatch(r"spare.* m from .*King St W.*", *page.texts("#already-closed li"))
    assert "Keep closed" in page.text("key")


def test_a_printed_plan_holds_every_valve_and_every_consumer(open_map):
    base = village(houses=700)
    spurs = tuple(Pipe(f"s{i}", "b", "w") for i in range(45))
    valves = tuple(Valve(f"gate{i}x", pipe=pipe.id) for i, pipe in enumerate(spurs))
    others = tuple(Consumer(f"meter{i}x", ("b",)) for i in range(900))
    network = replace(
        base, pipes=base.pipes + spurs, valves=base.valves + valves, consumers=base.consumers + others
    )
    words = set(re.findall(r"\w+", open_map(network, "#pipe=2", phone=True).printed()))
    assert words >= {valve.id for valve in valves} | {c.id for c in others} | {"V3", "spare", "H3"}
    assert words >= {c.house_number for c in base.consumers[:700]}


def test_a_copied_plan_keeps_its_names_apart_and_calls_no_valve_stuck(open_map, town):
    network = read_network(town)
    plan, page = isolate(network, "P233"), open_map(network, "#pipe=P233")
    selected = page.run("getSelection().selectAllChildren(byId('plan')); return getSelection().toString()")
    page.run("navigator.clipboard.writeText = async (text) => { window.copied = text }")
    page.element("copy").click()
    for text in (selected, page.run("return copied")):
        assert set(re.split(r"[\s,.]+", text)) >= {*plan.close, *plan.pipes, *plan.consumers_cut_off}
        assert not re.search(r"stuck\?|^stuck", text, re.IGNORECASE | re.MULTILINE)


def test_on_a_phone_one_pinches_drags_and_taps(open_map, town):
    network = read_network(town)
    page = open_map(network, phone=True)
    whole = page.place_of("P233") - page.place_of("P35")
    page.touch([-30, 30], [-60, 60], [-90, 90])
    assert page.place_of("P233") - page.place_of("P35") == pytest.approx(3 * whole, rel=0.02)
    for _ in range(4):
        away = page.place_of("P233")
        if abs(away) > 20:
            page.touch([0], [-away / max(abs(away) / 120, 1)])
    assert not page.text("plan")
    page.touch([page.place_of("P233")])
    assert_shows(page, isolate(network, "P233"))

    control = page.stuck_button("V132")
    page.run("arguments[0].scrollIntoView({block: 'center'})", control)
    page.touch([0], on=control)
    assert_shows(page, plan := isolate(network, "P233", ["V132"]))
    frame, key = page.canvas.rect, page.element("key").rect
    assert frame["y"] + frame["height"] <= key["y"] + 1
    for place in (page.place_of(valve=valve) for valve in plan.to_close):
        assert max(abs(place.real) / frame["width"], abs(place.imag) / frame["height"]) < 0.48
    sizes = """return [...document.querySelectorAll("button, input")]
        .flatMap((each) => (each.offsetParent ? [each.offsetWidth, each.offsetHeight] : []));"""
    assert min(page.run(sizes)) >= 44
    assert page.run("return document.documentElement.scrollWidth") == 390


def test_users_text_stays_text_in_the_page_and_the_address_bar(open_map, browser):
    odd, tag = with_odd_ids(), "<i>a&b=c #%20+é</i>"
    pipes = (*odd.pipes, Pipe(tag, "01", "end", material=tag))
    house = Consumer("__proto__", ("end",), address=f"7 {tag}", critical=True)
    valves = (*odd.valves, Valve(tag, pipe=tag))
    network = replace(odd, pipes=pipes, valves=valves, consumers=(*odd.consumers, house))
    page = open_map(network)
    assert browser.title == "<i>Odd</i>: repair zones"
    page.find("@SUM(A1)")
    assert "<b>&amp;" in page.text("plan")
    page.plan_for(f"pipe:{tag}")
    page.stuck_button(tag).click()
    text, link = page.text("plan"), urlsplit(browser.current_url).fragment
    assert parse_qsl(link) == [("pipe", tag), ("stuck", tag)]
    assert f"7 {tag}" in text
    page = open_map(link=f"#{link}")
    assert page.text("plan") == text
    page.find("<i>")
    assert not page.texts("i")
    page = open_map(link="#pipe=<i>x</i>")
    assert '"<i>x</i>"' in page.text("card")
    assert not page.texts("i")


def test_assumed_valves_are_said_at_once_and_other_warnings_on_demand(open_map):
    page = open_map(read_network(public_network("Net3.inp")))
    assert "These valves are assumed" in page.element("overview").text
    assert re.fullmatch(r"What could change this answer \(\d+\)", page.element("doubts").text)
    page.find("pipe 101")
    assert "These valves are assumed" in page.element("plan").text


def test_the_page_names_the_pump_to_stop(open_map):
    pipes = (
        Pipe("feed", "1", "2"),
        Pipe("booster", "2", "3", kind="pump", forward=True),
        Pipe("rising", "3", "4"),
        Pipe("top", "4", "5"),
    )
    valves = tuple(Valve(f"v {pipe.id}", pipe=pipe.id) for pipe in pipes)
    page = open_map(Network(pipes, valves, (Source("1"),), (Consumer("Hill", ("4",)),)))
    for burst, is_stopped in ("feed", True), ("rising", True), ("top", False):
        page.run("followLink(arguments[0])", f"pipe={burst}")
        assert ("pumps stopped" in page.text("plan")) == is_stopped
        assert ("Pump to stop" in page.text("key")) == is_stopped


def test_the_page_draws_a_station_and_a_tank_as_such(open_map):
    nodes = {name: Node(name, 200 * i, 0) for i, name in enumerate("wat")}
    pipes = Pipe("booster", "w", "a"), Pipe("rising", "a", "t")
    town = Network(pipes, (), (Source("w"), Source("t", is_tank=True)), (Consumer("Hill", ("a",)),))
    page = open_map(replace(town, nodes=nodes, stations=(Station("booster", Reliability(0.001)),)))
    assert all(word in page.text("key") for word in ("Source", "Tank", "Pump"))
    page.mouse_at(page.place_of(pipe="booster")).click().perform()
    assert page.text("card").startswith("Pump booster")
    page.find("tank t")
    assert page.text("card").startswith("Tank t")
