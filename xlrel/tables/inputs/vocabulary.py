"""The input tables, their columns and the settings, with their names in English, Russian and Ukrainian."""

import re
from dataclasses import replace

from xlrel.tables.inputs import units
from xlrel.tables.inputs.schema import Field, Names, Schema
from xlrel.tables.inputs.spelling import fold


def _id(en: str, ru: str, uk: str) -> Field:
    """The ID of a row, by its particular names and then by the general ones."""
    general = "Name, Label, Asset ID, Facility ID, Identifier, Code"
    last_resorts = "Номер, № п/п, № з/п, No, Number, Object ID, FID"
    names = Names(
        f"{en}, {general}",
        f"{ru}, ИД, Идентификатор, Обозначение, Наименование, Название, Имя, Код",
        f"{uk}, ІД, Ідентифікатор, Позначення, Найменування, Назва, Ім'я, Код, {last_resorts}",
    )
    return Field("ID", "id", names)


_FROM = Field(
    "From",
    "id",
    Names(
        "From node, Node1, Start node, Node from, Node start, From node ID, Start node ID, From ID, "
        "From junction, Upstream node, US node, Begin node, Start, Begin",
        "Начало, Начальный узел, Узел начала, Начало участка, Узел начало, Узел 1, От узла, От, Из, Откуда",
        "Початок, Початковий вузол, Вузол початку, Початок ділянки, Вузол початок, Вузол 1, Від вузла, Від",
    ),
)
_TO = Field(
    "To",
    "id",
    Names(
        "To node, Node2, End node, Stop node, Node to, Node end, To node ID, End node ID, To ID, "
        "To junction, Downstream node, DS node, End",
        "Конец, Конечный узел, Узел конца, Конец участка, Узел конец, Узел 2, До узла, До, Куда",
        "Кінець, Кінцевий вузол, Вузол кінця, Кінець ділянки, Вузол кінець, Вузол 2, До вузла, До",
    ),
)
_NODE = Field(
    "Node",
    "id",
    Names(
        "Node ID, Junction, Junction ID, Node name, At node, Connection node",
        "Узел, Номер узла, № узла, Узел подключения",
        "Вузол, Номер вузла, № вузла, Вузол підключення",
    ),
)
_PIPE = Field(
    "Pipe",
    "id",
    Names(
        "Link, Pipe ID, Link ID, Pipe name, Link name, On pipe, Main",
        "Участок, Труба, Номер участка, № участка, Трубопровод",
        "Ділянка, Труба, Номер ділянки, № ділянки, Трубопровід",
    ),
)
_PROBABILITY = Field(
    "Probability",
    "probability",
    Names(
        "Availability, Reliability, Prob, Working probability",
        "Вероятность, Вероятность безотказной работы, ВБР, Коэффициент готовности, Надёжность",
        "Ймовірність, Імовірність, Ймовірність безвідмовної роботи, Імовірність безвідмовної роботи, "
        "Коефіцієнт готовності, Надійність",
    ),
    units.SHARE,
    example="0.98",
)
_RATE_NAMES = Names(
    "Break rate, Burst rate, Lambda, λ",
    "Интенсивность отказов, Параметр потока отказов, Частота отказов, Аварийность, Интенсивность",
    "Інтенсивність відмов, Параметр потоку відмов, Частота відмов, Аварійність, Інтенсивність",
)
_PIPE_RATE = Field("Failure rate", "number", _RATE_NAMES, units.PIPE_RATE, example="0.3")
_REPAIR_TIME = Field(
    "Repair time",
    "number",
    Names(
        "MTTR, Mean time to repair, Time to repair, Mean repair time, Repair duration, τ",
        "Время ремонта, Время восстановления, Среднее время восстановления, Продолжительность ремонта",
        "Час ремонту, Час відновлення, Середній час відновлення, Тривалість ремонту",
    ),
    units.HOURS,
    positive=True,
    example="12",
)
_STATES = {
    "open": "opened, normally open, active, in service, открыт, открыта, открыто, открытая, в работе, "
    "відкрито, відкрита, відкритий, в роботі",
    "closed": "close, shut, normally closed, закрыт, закрыта, закрыто, закрытая, закрито, закрита, закритий",
}
_OUT_OF_USE = "abandoned, inactive, out of service, отключен, отключена, відключена, відключений"
_STUCK = "stuck open, inoperable, заклинила, заклинена, не закрывается, заклинило, не закривається"
_STATUS = Field("Status", "word", Names("Initial status", "Состояние, Статус", "Стан, Статус"))
_X = Field("X", "number", Names("X coord, X coordinate, Easting, Longitude, Lon", "Координата X"), least=None)
_Y = Field("Y", "number", Names("Y coord, Y coordinate, Northing, Latitude, Lat", "Координата Y"), least=None)


def _valve_probability(name: str, en: str, ru: str, uk: str) -> Field:
    names = Names(
        f"{en} valve probability, Valve probability {en}, Valve probability {name}, {name} valve availability",
        f"Вероятность задвижки в {ru}, Задвижка в {ru}, Вероятность задвижки {ru}",
        f"Ймовірність засувки {uk}, Імовірність засувки {uk}, Засувка {uk}",
    )
    return replace(_PROBABILITY, name=f"{name} valve probability", names=names)


PIPES = Schema(
    "Pipes",
    Names("Pipe, Mains, Water mains", "Трубы, Участки, Трубопроводы", "Труби, Ділянки, Трубопроводи"),
    (
        _id(f"Pipe, {_PIPE.names.en}, Pipe no, Section", _PIPE.names.ru, _PIPE.names.uk),
        _FROM,
        _TO,
        Field(
            "Length",
            "number",
            Names(
                "Pipe length, Len, L, Shape length, Shape leng",
                "Длина, Длина участка, Длина трубы, Протяжённость",
                "Довжина, Довжина ділянки, Довжина труби, Протяжність",
            ),
            units.LENGTH,
            shared=False,
        ),
        Field(
            "Diameter",
            "number",
            Names(
                "Pipe diameter, Internal diameter, Inner diameter, Nominal diameter, DN, Diam, Dia, D, Ø",
                "Диаметр, Диаметр трубы, Внутренний диаметр, Условный диаметр, Ду, Dy, Д",
                "Діаметр, Діаметр труби, Внутрішній діаметр, Умовний діаметр, Ду, Dy, Д",
            ),
            units.DIAMETER,
            example="150",
        ),
        Field(
            "Material",
            "text",
            Names("Pipe material, Mat", "Материал, Материал труб, Материал трубы", "Матеріал, Матеріал труб"),
        ),
        Field(
            "Roughness",
            "number",
            Names("Hazen-Williams C, Hazen-Williams, HW C, C factor", "Шероховатость", "Шорсткість"),
            example="120",
        ),
        _PIPE_RATE,
        _REPAIR_TIME,
        _PROBABILITY,
        Field(
            "Valves",
            "word",
            Names("Valve code, Valve", "Задвижки, Код задвижек, Задвижка", "Засувки, Код засувок, Засувка"),
            words={
                "0": "none, no, нет, немає",
                "1": "from, start, начало, в начале, початок, на початку",
                "2": "to, end, конец, в конце, кінець, в кінці",
                "3": "both, обе, оба, обидві",
            },
            example="0 for no valve, 1 for one at the From end, 2 for one at the To end or 3 for both",
        ),
        _valve_probability("Start", "From", "начале", "на початку"),
        _valve_probability("End", "To", "конце", "в кінці"),
        replace(_STATUS, words={**_STATES, "closed": f"{_STATES['closed']}, {_OUT_OF_USE}"}),
        Field(
            "Link type",
            "word",
            Names("", "Тип связи", "Тип зв'язку"),
            words={
                "pipe": "труба",
                "check valve pipe": "check valve, CV, CVPIPE, обратный клапан, зворотний клапан",
                "pump": "насос",
                "control valve": "PRV, PSV, PBV, FCV, GPV, PCV, регулятор",
            },
        ),
    ),
    (("ID", "From", "To"),),
)

VALVES = Schema(
    "Valves",
    Names("Valve, Isolation valves", "Задвижки, Арматура", "Засувки"),
    (
        _id("Valve, Valve ID, Valve name, Valve no", "Задвижка, № задвижки", "Засувка, № засувки"),
        _PIPE,
        _NODE,
        Field("Position", "probability", Names("", "Положение", "Положення"), units.SHARE, example="0.5"),
        _FROM,
        _TO,
        _PROBABILITY,
        Field("Failure rate", "number", _RATE_NAMES, units.RATE, example="0.1"),
        _REPAIR_TIME,
        replace(_STATUS, words={**_STATES, "stuck": _STUCK}),
    ),
    (("Pipe", "Node"), ("Pipe", "Position"), ("From", "To")),
)

SOURCES = Schema(
    "Sources",
    Names("Source", "Источники, Источник", "Джерела, Джерело"),
    (
        replace(
            _NODE,
            names=Names(
                f"{_NODE.names.en}, Source node",
                _NODE.names.ru,
                f"{_NODE.names.uk}, ID, Source, Source ID, Источник, Джерело",
            ),
        ),
        Field(
            "Head",
            "number",
            Names("Total head, HGL, Water level", "Напор, Пьезометрическая отметка", "Напір"),
            units.HEIGHT,
            least=None,
        ),
        Field("Source type", "text", Names("", "Тип источника", "Тип джерела")),
    ),
    (("Node",),),
)

CONSUMERS = Schema(
    "Consumers",
    Names("Consumer, Customers", "Потребители, Абоненты", "Споживачі, Абоненти"),
    (
        _id("Consumer, Consumer ID, Customer, Customer ID", "Потребитель, Абонент", "Споживач, Абонент"),
        _NODE,
        Field(
            "Demand",
            "number",
            Names(
                "Base demand, Consumption, Flow, Q",
                "Расход, Расход воды, Водопотребление, Потребление, Отбор",
                "Витрата, Витрата води, Витрати, Водоспоживання, Споживання, Відбір",
            ),
            units.FLOW,
            shared=False,
        ),
        Field(
            "People",
            "number",
            Names(
                "Population, Residents, Inhabitants, Persons",
                "Население, Жители, Число жителей, Количество жителей, Люди",
                "Населення, Мешканці, Кількість мешканців, Жителі, Люди",
            ),
            units.PEOPLE,
            example="250",
            shared=False,
        ),
        Field(
            "Required",
            "required",
            Names(
                "Required probability, Required availability, Required reliability, Reliability category",
                "Требуемая вероятность, Требуется, Требуемая, Категория надёжности, Категория",
                "Потрібна ймовірність, Необхідна ймовірність, Потрібно, Категорія надійності, Категорія",
            ),
            units.SHARE,
            example="0.98",
        ),
    ),
    (("ID", "Node"),),
)

NODES = Schema(
    "Nodes",
    Names("Node, Junctions", "Узлы", "Вузли"),
    (
        _id(f"Node, {_NODE.names.en}", _NODE.names.ru, _NODE.names.uk),
        _X,
        _Y,
        Field(
            "Elevation",
            "number",
            Names(
                "Elev, Ground level, Ground elevation, Z",
                "Отметка, Отметка земли, Высота",
                "Відмітка, Позначка, Відмітка землі, Позначка землі, Висота",
            ),
            units.HEIGHT,
            least=None,
        ),
    ),
    (("ID",),),
)

VERTICES = Schema("Pipe vertices", Names("", "Вершины труб", "Вершини труб"), (_PIPE, _X, _Y), (("Pipe",),))

IMPORT_NOTES = Schema(
    "Import notes",
    Names(),
    (
        Field("Topic", "word", words={"Valves": "", "No valve survey": "", "Pressure check": ""}),
        Field("Note", "text"),
    ),
    (("Topic", "Note"),),
)

SETTINGS = Schema(
    "Settings",
    Names("Setting", "Настройки, Параметры", "Налаштування, Параметри"),
    (
        Field(
            "Setting", "text", Names("Parameter, Option, Name, Key", "Параметр, Настройка", "Налаштування")
        ),
        Field("Value", "raw", Names("", "Значение", "Значення")),
        Field("Unit", "text", Names("Units", "Ед. изм., Единица измерения", "Од. вим., Одиниця виміру")),
        Field("Meaning", "raw", Names("Description, Note, Notes, Comment", "Примечание", "Примітка")),
    ),
    (("Setting", "Value"),),
)

# The rows of Settings, by the attribute of the model's `Settings` that each gives.
SETTING_FIELDS = {
    "pipe_model": Field(
        "Pipe model",
        "word",
        Names("Model", "Модель трубы, Модель участка, Модель", "Модель труби, Модель ділянки"),
        words={"steady": "steady state, стационарная, стаціонарна", "linear": "линейная, лінійна"},
    ),
    "period": Field(
        "Period",
        "number",
        Names("", "Период, Расчётный период", "Період"),
        units.YEARS,
        positive=True,
        example="1",
    ),
    "failure_rate": _PIPE_RATE,
    "repair_time": _REPAIR_TIME,
    "valve_probability": replace(
        _PROBABILITY,
        name="Valve probability",
        names=Names("Valve availability", "Вероятность задвижки", "Ймовірність засувки, Імовірність засувки"),
    ),
    "tolerance": replace(
        _PROBABILITY, name="Tolerance", names=Names("", "Допуск, Точность", "Точність"), example="1e-7"
    ),
    "time_limit": Field(
        "Time limit",
        "number",
        Names("", "Лимит времени, Ограничение времени", "Ліміт часу, Обмеження часу"),
        units.SECONDS,
        positive=True,
        example="120",
    ),
    "pressure_check": Field(
        "Pressure check",
        "word",
        Names("Hydraulic, Hydraulic check", "Проверка давления, Проверка напора", "Перевірка тиску"),
        words={
            "yes": "true, on, 1, y, да, истина, так, істина",
            "no": "false, off, 0, n, нет, ложь, ні, хибність",
        },
    ),
    "demand_share": replace(
        _PROBABILITY,
        name="Demand share",
        names=Names("", "Доля расхода", "Частка витрати"),
        positive=True,
        example="0.7",
    ),
    "required_pressure": Field(
        "Required pressure",
        "number",
        Names("Minimum pressure", "Требуемый напор, Требуемое давление", "Потрібний напір, Потрібний тиск"),
        units.PRESSURE,
        positive=True,
        example="10",
    ),
    "peak_factor": Field(
        "Peak factor",
        "number",
        Names("", "Коэффициент неравномерности", "Коефіцієнт нерівномірності"),
        positive=True,
        example="1.3",
    ),
}
SETTING_NAMES = Schema("Settings", Names(), tuple(SETTING_FIELDS.values()), ())

SCHEMAS = {
    schema.name: schema
    for schema in (PIPES, VALVES, SOURCES, CONSUMERS, NODES, SETTINGS, VERTICES, IMPORT_NOTES)
}
SHEET_NAMES = {
    name: schema.name for schema in SCHEMAS.values() for _, name in [("en", schema.name), *schema.names]
}
_FOLDED_SHEET_NAMES = {fold(name): table for name, table in SHEET_NAMES.items()}


def table_of(sheet_name: str) -> str | None:
    """Which input table a sheet of this name holds, if any.

    >>> table_of(" PIPES"), table_of("Споживачі"), table_of("Pipes (2)"), table_of("ARZ Pipes")
    ('Pipes', 'Consumers', None, None)
    """
    return _FOLDED_SHEET_NAMES.get(fold(sheet_name))


def table_of_range(name: str) -> str | None:
    """Which input table an Excel table of this name holds, if any.

    >>> table_of_range("tblPipes"), table_of_range("Valves_table"), table_of_range("Table1")
    ('Pipes', 'Valves', None)
    """
    return table_of(re.sub(r"(?i)^(tbl|table|таблица|таблиця)|(tbl|table)$", "", name))
