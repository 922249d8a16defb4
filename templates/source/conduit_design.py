"""The formulas that judge and price a layout of the conduit, for whichever diameter is being tried."""

from dataclasses import dataclass

from templates.source.kit import looks
from templates.source.kit.form import Form
from templates.source.kit.tables import FormColumn, Rows, fixed_table, hourly_columns, name_hourly

MOST_JUMPERS = 10
PERCENT = "0.0%"
JUMPER_VALVES = "INDEX(types_valves,MATCH(jumper_type,types_type,0))"
TOO_FAST, TOO_HIGH = "too fast", "too much head"


def handbook_rate(diameter: str) -> str:
    """Bursts a year on a km of the conduit's material."""
    return f"8760*INDEX(REL_HANDBOOK(material,{diameter},level),1,1)"


def mains_table(form: Form, name: str, diameter: str, km_rate: str, when: str = "TRUE") -> None:
    """Add the three mains with the first at this diameter. Defines `name`_table, as REL_CONDUIT takes it."""

    def used(formula: str) -> str:
        return f'IF({when},{formula},"")'

    repair = 'IF(own_repair="",REL_REPAIR_NORM({diameter},depth,category,disinfected),own_repair)'
    conveyance = "1000*POWER({diameter}/1000,8/3)/(roughness*SQRT(10290*{km}))"
    columns = [
        FormColumn("name", "Main"),
        FormColumn("diameter", "Diameter (mm)", "0"),
        FormColumn("km", "Length (km)", looks.HUNDREDTHS),
        FormColumn("yearly", "Bursts a year", looks.FINE),
        FormColumn("repair", "Repair time (h)", looks.TENTHS, formula=used(repair)),
        *hourly_columns(used("{yearly}/8760"), used("{repair}")),
        FormColumn("conveyance", "Flow at 1 m of loss (l/s)", looks.TENTHS, formula=used(conveyance)),
        FormColumn(
            "p", "No burst in the period", looks.PROBABILITY, formula=used("EXP(0-period*{yearly})"), span=2
        ),
    ]
    by_size = f'IF(OR(second_diameter="",own_rate<>""),{km_rate},{handbook_rate("second_diameter")})'
    first = [diameter, "length", f"{{km}}*{km_rate}"]
    further = [
        f'IF(second_diameter="",{diameter},second_diameter)',
        'IF(second_length="",length,second_length)',
        f'{{km}}*IF(second_rate="",{by_size},second_rate)',
    ]
    rows: Rows = [
        [main, *(f"={used(cell)}" for cell in cells)]
        for main, cells in (("first", first), ("second", further), ("third", further))
    ]
    top = fixed_table(form, name, columns, rows, height=15)
    name_hourly(form, name, top, form.row)


def pumps_head(loss: str) -> str:
    """The pumps' head at the design flow: the user's, or else what the option needs."""
    return f'IF(duty_head="",MIN(MAX(0,lift+{loss}),IF(shutoff_head="",1E9,shutoff_head)),duty_head)'


def flow_left(share: str, loss: str) -> str:
    """The share of the design flow where the pumps' curve meets the mains', from that at a fixed head."""
    shutoff = f'IF(shutoff_head="",{pumps_head(loss)},shutoff_head)'
    return f"{share}*SQRT(({shutoff}-lift)/({loss}+({shutoff}-{pumps_head(loss)})*{share}*{share}))"


def refusal(velocity: str, loss: str) -> str:
    """Why an option cannot be built, or ""."""
    over = ",".join(
        f'AND({head}<>"",lift+{loss}-N({head})>0)' for head in ("most_head", "duty_head", "shutoff_head")
    )
    return f'IF({velocity}-most_velocity>0,"{TOO_FAST}",IF(OR({over}),"{TOO_HIGH}",""))'


@dataclass(frozen=True)
class Design:
    """A layout of the mains in a `mains_table`. Every field is a formula; `lines` is the number of mains."""

    layout: str
    jumpers: str
    lines: str
    mains: str = "mains"
    valve_rate: str = "valve_rate/8760"

    @property
    def shape(self) -> str:
        """The arguments that name the layout in a `REL_` function."""
        return f'{self.layout},N({self.jumpers}),IF({self.jumpers}=1,jumper_position,"")'

    def alone(self) -> str:
        """The probability that the mains cause no break at all."""
        return f"REL_CONDUIT({self.mains}_table,8760*period,0,{self.shape},{self.valve_rate})"

    def whole(self, added: str = "0") -> str:
        """Station × mains × reservoir, with this much storage added."""
        cover = f"(volume+{added})/(3.6*flow)+tolerated"
        conduit = (
            f"REL_CONDUIT({self.mains}_table,8760*period,{cover},{self.shape},{self.valve_rate},stops_table)"
        )
        return f"{conduit}*IF(volume+{added}>0,reservoir_p,1)"

    def loss(self) -> str:
        return f"POWER(flow/{self._conveyance},2)"

    def velocity(self) -> str:
        """In the fastest main, at the design flow with all in service."""
        first, second = (f"{self._of('conveyance', i)}/POWER({self._of('diameter', i)},2)" for i in (1, 2))
        return f"4000/3.14159265358979*flow/{self._conveyance}*MAX({first},IF({self.lines}=1,0,{second}))"

    def worst_section(self, result: int = 1) -> str:
        return f"INDEX(REL_WORST_SECTION({self.mains}_conveyance,{self.shape}),1,{result})"

    def repair(self) -> str:
        """The longest repair of any of its mains."""
        return f"IF({self.lines}=1,{self._of('repair', 1)},MAX({self.mains}_repair))"

    def shortfall(self, left: str) -> str:
        """The m³ by which the flow left misses the emergency share during a repair."""
        return f"ROUND(MAX(0,emergency_share-{left})*3.6*flow*{self.repair()},4)"

    def storage(self, probability: str, left: str, refused: str) -> str:
        """The m³ to add, for both the probability and the flow; or the word for why it cannot be built."""
        arguments = f"8760*period,required/reservoir_p,{self.shape},{self.valve_rate},stops_table"
        for_stops = f"3.6*flow*(REL_COVER_NEEDED({self.mains}_table,{arguments})-tolerated)"
        enough = f"AND({probability}-required>=0,{self.shortfall(left)}<=volume)"
        more = f"ROUNDUP(MAX({for_stops},{self.shortfall(left)})-volume,0)"
        return f'IF({refused}<>"",{refused},IF({enough},0,IF(storage_price="","n/a",{more})))'

    def pipe_km(self) -> str:
        return f"(length+({self.lines}-1)*{self._of('km', 2)})"

    def built(
        self, valves: str, pipe_price: str = "bore_price", valve_price: str = "bore_valve_price"
    ) -> str:
        """The cost of the mains, the valves and the jumpers."""
        further = f'({self.lines}-1)*{self._of("km", 2)}*IF(second_price="",{pipe_price},second_price)'
        return f"{pipe_price}*length+{further}+{valve_price}*{valves}+jumper_price*N({self.jumpers})"

    @property
    def _conveyance(self) -> str:
        return f"({self._of('conveyance', 1)}+({self.lines}-1)*{self._of('conveyance', 2)})"

    def _of(self, column: str, main: int) -> str:
        return f"INDEX({self.mains}_{column},{main})"


def with_storage(built: str, storage: str) -> str:
    """The whole cost, or the word for why there is none."""
    cost = f'IF(AND(most_storage<>"",{storage}>most_storage),"no room",{built}+{storage}*N(storage_price))'
    return f"IF(ISNUMBER({storage}),{cost},{storage})"


def option(column: str, row: str) -> str:
    return f"INDEX(options_{column},{row})"


def option_design(row: str) -> Design:
    """The design in a row of the table of options."""
    return Design(option("layout", row), option("jumpers", row), f"INDEX(flows_lines,{row})")
