"""Made-up files in the publishers' layouts."""

CURVE_HEADER = (
    "OMIE - Mercado de electricidad;Fecha Emisión :01/01/2009 - 10:55;;{day};Mercado diario;;;;\n\n"
    "Hora;Fecha;Pais;Unidad;Tipo Oferta;{size} Compra/Venta;Precio Compra/Venta;"
    "Ofertada (O)/Casada (C);\n"
)


def marginal(day, count, end="*\n"):
    """Spain's price is the period's number, and Portugal's is 100 more."""
    rows = [f"{day.replace('-', ';')};{n};{n + 100};{n};\n" for n in range(1, count + 1)]
    return "MARGINALPDBC;\n" + "".join(rows) + end


def report(day, labels, unit="EUR/MWh", market="diario"):
    cells = ";".join(f"  {n},125" for n in range(1, len(labels) + 1))
    return (
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2001 - 13:51;;{day};Precio del "
        f"mercado {market} ({unit});;;;\n\n;{';'.join(labels)};\n"
        f"Precio marginal en el sistema español ({unit});{cells};\n"
        f"Energía total del mercado Ibérico (MWh);{cells};\n;;;;\n"
    )


def curve(day, period=1, size="Energía", prices=("18,030", "4,000", "5,125")):
    """A bid of 1,500 and two offers of 1,000. Only the first offer is matched."""
    bid, cheap, dear = prices
    orders = [f"C;1.500,0;{bid};O", f"V;1.000,0;{cheap};O", f"V;1.000,0;{dear};O"]
    orders += [f"C;1.000,0;{bid};C", f"V;1.000,0;{cheap};C"]
    rows = "".join(f"{period};{day};MI;;{order};\n" for order in orders)
    return CURVE_HEADER.format(day=day, size=size) + rows + ";;;;;;;;\n"


def balance(hours=2):
    rows = [
        f"{code};{name};2023-01-01 {hour:02}:00:00;0E-8;{load + hour}.500\n"
        for hour in range(hours)
        for code, name, load in [
            ("S", "SUL", 10),
            ("SIN", "SISTEMA INTERLIGADO NACIONAL", 40),
            ("SE", "SUDESTE/CENTRO-OESTE", 30),
        ]
    ]
    return "id_subsistena;nom_subsistema;din_instante;val_gereolica;val_carga\n" + "".join(rows)


def listing(years, place="SUL"):
    """A marginal cost listing. `years` maps each to its series, with None before the study."""
    text = f"  Made up\n     CUSTO MARGINAL DE DEMANDA - MEDIA PATAMARES{'':11}SUBMERCADO:{place}\n"
    for year, series in years.items():
        text += (
            f"\n     ANO: {year}\n{'':9}{''.join(f'{m:11}' for m in range(1, 13))}      MEDIA \n"
        )
        for number, values in enumerate(series, 1):
            given = [value for value in values if value is not None]
            cells = [*(value or 0 for value in values), sum(given) / len(given)]
            text += f"{number:6}   {''.join(f'{cell:11.2f}' for cell in cells)}\n"
        text += "  MEDIA  " + "       0.00" * 13 + "\n"
    return text
