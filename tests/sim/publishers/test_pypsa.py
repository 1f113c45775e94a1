"""PyPSA networks as studies. The networks are made up, in the layouts that PyPSA has written."""

import sys

import numpy as np
import pytest

import sim
from tests.helpers.dc_flow import least_cost
from tests.support import shared

HOURS = """,snapshot,objective,stores,generators
0,2020-03-01 00:00:00,1,1,1
1,2020-03-01 01:00:00,1,1,1"""
SMALL = {
    "buses": "name\nb",
    "snapshots": HOURS,
    "generators": "name,bus,p_nom,marginal_cost\ncheap,b,100,10\ndear,b,100,50",
    "loads": "name,bus\nl,b",
    "loads-p_set": ",l\n0,60\n1,130",
}
SMALL_COST = 60 * 10 + 100 * 10 + 30 * 50


@pytest.fixture
def converted(tmp_path):
    """The study and the notes, from the small network with some of its files replaced."""

    def convert(files, **options):
        (source := tmp_path / "network").mkdir()
        for name, text in (SMALL | files).items():
            if text is not None:
                (source / f"{name}.csv").write_text(text)
        notes = sim.convert(source, tmp_path / "study", **options)
        return sim.load(tmp_path / "study"), "\n".join(map(str, notes))

    return convert


def cost(study):
    return sim.run(study).summary["production_cost"]


def test_a_network_with_nothing_to_leave_out_gets_no_notes(converted):
    study, notes = converted({})
    assert (cost(study), notes) == (SMALL_COST, "")


def test_lines_and_transformers_share_the_flow_by_their_per_unit_reactances(converted):
    study, notes = converted(
        {
            "buses": "name,v_nom\n1,380\n2,380\n3,110\n4,110",
            "lines": "name,bus0,bus1,x,s_nom,s_max_pu,type,length,num_parallel\n"
            "a,1,2,0,100,0.7,Al/St 240/40 4-bundle 380.0,100,2\nb,3,4,5,100,1,,0,1",
            "lines-s_max_pu": ",b\n0,0.1\n1,1.2",
            "transformers": "name,bus0,bus1,x,s_nom,tap_ratio\nt,1,3,0.1,200,1.1\nu,2,4,0.1,400,1",
            "links": "name,bus0,bus1,p_nom,p_min_pu\nk,4,1,10,-0.5",
            "generators": "name,bus,p_nom,marginal_cost\ncheap,1,300,10\ndear,4,300,50",
            "loads": "name,bus,p_set\nl,4,250",
            "loads-p_set": None,
        }
    )
    # Ohms over kV squared, and a transformer's own per unit over its MVA, times its tap ratio.
    a, b, t, u = 0.246 * 100 / 2 / 380**2, 5 / 110**2, 0.1 / 200 * 1.1, 0.1 / 400
    grid = [(1, 2, 70, a), (1, 3, 200, t), (2, 4, 400, u), (1, 4, 5, None)]
    orders = [(1, 1, 10, 300), (4, 1, 50, 300), (4, -1, 1000, 250)]
    best = sum(least_cost(orders, [*grid, (3, 4, mw, b)]) + 250_000 for mw in (10, 120))
    assert (cost(study), notes) == (pytest.approx(best), "")


@pytest.mark.parametrize(
    ("snapshots", "index", "hours"),
    [
        ("name,weightings\n2020-03-01 00:00,3\n2020-03-01 03:00,3", ("00:00", "03:00"), (3, 3)),
        (
            "snapshot,objective\n2020-03-01 00:00,.5\n2020-03-01 00:30,2",
            ("00:00", "00:30"),
            (0.5, 2),
        ),
        ("name\n2020-03-01 00:00\n2020-03-01 01:00", ("00:00", "01:00"), (1, 1)),
    ],
)
def test_a_snapshot_lasts_its_weighting_and_series_go_by_their_times(
    converted, snapshots, index, hours
):
    loads = f"name,l\n2020-03-01 {index[1]},130\n2020-03-01 {index[0]},60"
    study, notes = converted({"snapshots": snapshots, "loads-p_set": loads})
    assert (cost(study), notes) == (pytest.approx(600 * hours[0] + 2500 * hours[1]), "")


def test_a_weighting_that_time_cannot_stand_for_is_named(converted):
    study, notes = converted({"snapshots": HOURS.replace(",1,1,1", ",4380,1,4380")})
    assert cost(study) == SMALL_COST
    assert "counts costs over 8,760 hours, and the study over 2" in notes


def test_a_network_without_snapshots_is_one_hour(converted):
    files = {"snapshots": None, "loads": "name,bus,p_set\nl,b,60", "loads-p_set": None}
    assert cost(converted(files)[0]) == 600


@pytest.mark.parametrize(("case", "expected"), [(None, 60 * 50), ("2030", 100 * 10 + 30 * 50)])
def test_one_investment_period_is_taken_with_what_exists_then(converted, case, expected):
    files = {
        "snapshots": ",period,timestep\n0,2020,2013-01-01\n1,2030,2013-01-01",
        "generators": "name,bus,p_nom,marginal_cost,build_year\nnew,b,100,10,2025\nold,b,100,50,0",
    }
    study, notes = converted(files, case=case)
    assert cost(study) == expected
    assert "investment periods 2020, 2030" in notes


def test_profiles_costs_by_time_least_outputs_and_negative_loads(converted):
    study, _ = converted(
        {
            "generators": "name,bus,p_nom,marginal_cost,carrier,efficiency\n"
            "7,b,100,0,wind,1\ngas,b,200,0,gas,0.5\nchp,b,40,90,,1",
            "carriers": "name,co2_emissions\ngas,0.2",
            "generators-p_max_pu": ",7\n0,1.2\n1,0.3",
            "generators-p_min_pu": ",chp\n0,0.25\n1,0.5",
            "generators-marginal_cost": ",gas\n0,20\n1,30",
            "loads-p_set": ",l\n0,-5\n1,130",
            "storage_units": "name,bus,p_nom,max_hours,efficiency_store\ngas,b,25,2,0.8",
        }
    )
    # The store fills at 25 MW from the first hour's surplus, and gives back 20 in the second.
    summary, gas_mw = sim.run(study).summary, 130 - 30 - 20 - 20
    assert summary["production_cost"] == pytest.approx((10 + 20) * 90 + gas_mw * 30, abs=0.1)
    assert summary["emissions_t"] == pytest.approx(gas_mw / 0.5 * 0.2, abs=0.01)


def test_commitment_is_turned_from_snapshots_and_shares_into_hours_and_mw(converted):
    study, notes = converted(
        {
            "snapshots": "name,weightings\n2020-03-01 00:00,2\n2020-03-01 02:00,2",
            "generators": "name,bus,p_nom,committable,p_min_pu,min_up_time,start_up_cost,"
            "shut_down_cost,ramp_limit_up,ramp_limit_down\ncoal,b,200,True,0.3,3,100,20,0.5,0.4",
        }
    )
    columns = ["min_mw", "min_up_h", "start_cost", "ramp_mw_per_h", "must_run_share"]
    assert study.tables["units"][columns].iloc[0].tolist() == [60, 6, 120, 40, 0]
    assert "slower of the two ramps" in notes


def test_a_store_or_a_fuel_behind_links_is_measured_at_the_grid(converted):
    study, _ = converted(
        {
            "buses": "name,carrier\nb,AC\ncell,battery\npipe,gas",
            "generators": "name,bus,p_nom,marginal_cost\nwell,pipe,inf,18",
            "stores": "name,bus,e_nom,e_min_pu,e_initial\ns,cell,100,0.1,30",
            "links": "name,bus0,bus1,p_nom,efficiency,marginal_cost\n"
            "in,b,cell,20,0.9,0\nout,cell,b,50,0.8,2\nturbine,pipe,b,500,0.4,2",
        }
    )
    unit, store = study.tables["units"].iloc[0], study.tables["storage"].iloc[0]
    assert (unit["capacity_mw"], unit["variable_cost"]) == (200, 50)
    columns = ["charge_mw", "discharge_mw", "energy_mwh", "initial_mwh", "variable_cost"]
    assert store[columns].tolist() == [20, 40, 90, 20, 2.5]


@pytest.mark.parametrize(("cyclic", "usable_mwh"), [(False, 15 + 10), (True, 10)])
def test_a_reservoir_gives_its_inflow_and_unless_it_is_cyclic_what_it_held(
    converted, cyclic, usable_mwh
):
    study, _ = converted(
        {
            "storage_units": "name,bus,p_nom,max_hours,p_min_pu,efficiency_store,"
            "efficiency_dispatch,state_of_charge_initial,cyclic_state_of_charge\n"
            f"dam,b,50,4,0,0,0.8,15,{cyclic}",
            "storage_units-inflow": ",dam\n0,7\n1,3",
        }
    )
    assert cost(study) == pytest.approx(SMALL_COST - usable_mwh * 0.8 * 50, abs=0.5)


def test_all_that_is_left_out_is_named_and_kept_in_the_study(converted, tmp_path):
    study, notes = converted(
        {
            "buses": "name,carrier\nb,AC\nc,AC\nwarmth,heat",
            "generators": "name,bus,p_nom,marginal_cost,p_nom_extendable,marginal_cost_quadratic,"
            "active,novelty\ncheap,b,100,10,True,0,True,3\ndear,b,100,50,False,1,True,\n"
            "shut,b,100,0,False,0,False,",
            "links": "name,bus0,bus1,p_nom,efficiency\ncable,b,c,9,0.97\npump,b,warmth,9,3",
            "global_constraints": "name,constant\ncap,1",
            "generators-marginal_cost_pw": "name,dear,dear\nattribute,p_pu,cost\n0,0,1\n1,1,2",
            "processes": "name,bus0\nkiln,b",
            "generators-stand_by_cost": ",dear\n0,0\n1,4",
        }
    )
    assert cost(study) == SMALL_COST
    kept = (tmp_path / "study" / "study.toml").read_text()
    for words in (
        *("fixes it at p_nom (cheap)", "costs are linear (dear)", "not active (shut)", "novelty"),
        *(
            "no losses (cable)",
            "heat (warmth)",
            "(pump)",
            "(cap)",
            "(kiln)",
            "marginal_cost_pw",
            "stand_by_cost",
        ),
    ):
        assert words in notes
        assert words in kept


def test_a_solved_network_takes_its_optimal_capacities(converted):
    generators = "name,bus,p_nom_extendable,p_nom_opt,marginal_cost\nnew,b,True,130,10"
    assert cost(converted({"generators": generators})[0]) == 1900


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"loads": "name,bus\nl,c"}, "l is at 'c', which is not a bus"),
        ({"generators": "name,bus,p_nom\ng,b,much"}, "'much' of g is not a number"),
        ({"generators": "name,bus\ng,b\ng,b"}, "'g' names two rows"),
        ({"generators": None}, "has no generator"),
        ({"loads-p_set": ",l\n0,60"}, "1 rows are not the 2 snapshots"),
        ({"loads-p_set": ",l\n0,60\n1,x"}, "'x' is not a number"),
        ({"snapshots": HOURS.replace(",1,1,1", ",-1,1,1")}, "not a number of hours"),
        (
            {"buses": "name\nb\nc", "lines": "name,bus0,bus1,type\na,b,c,wire"},
            "'wire' is not known",
        ),
        ({"buses": ""}, "holds no buses"),
    ],
)
def test_a_fault_is_named(converted, files, message):
    with pytest.raises(sim.InputError, match=message):
        converted(files)


def test_netcdf_is_read(tmp_path):
    import netCDF4

    with netCDF4.Dataset(tmp_path / "small.nc", "w") as file:

        def add(name, axes, values):
            values = np.array(values)
            if axes == name:
                file.createDimension(name, len(values))
            text = values.dtype.kind == "U"
            file.createVariable(name, str if text else values.dtype, axes)[:] = values

        add("snapshots", "snapshots", [0, 1])
        file["snapshots"].units = "hours since 2020-03-01 00:00:00"
        for name, rows in (("buses", ["b"]), ("loads", ["l"]), ("generators", ["cheap", "dear"])):
            add(f"{name}_i", f"{name}_i", rows)
        add("loads_bus", "loads_i", ["b"])
        add("loads_t_p_set_i", "loads_t_p_set_i", ["l"])
        add("loads_t_p_set", ("snapshots", "loads_t_p_set_i"), [[60.0], [130.0]])
        for name, values in (
            ("bus", ["b", "b"]),
            ("p_nom", [100, 100]),
            ("marginal_cost", [10, 50]),
        ):
            add(f"generators_{name}", "generators_i", values)
    assert sim.convert(tmp_path / "small.nc", tmp_path / "study") == ()
    assert cost(tmp_path / "study") == SMALL_COST


def test_netcdf_says_what_is_wrong_or_missing(tmp_path, monkeypatch):
    (source := tmp_path / "text.nc").write_text("not a network, though long enough to be one")
    with pytest.raises(sim.InputError, match="cannot be read as a netCDF file"):
        sim.convert(source, tmp_path / "study")
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(sim.InputError, match=r"pip install 'wattfolio\[netcdf\]'"):
        sim.convert(source, tmp_path / "study")


def test_a_real_network_is_the_same_study_from_either_format(tmp_path):
    for name in ("ac-dc-meshed", "ac-dc-meshed.nc"):
        sim.convert(shared(f"files/pypsa/{name}"), tmp_path / name)
    assert cost(tmp_path / "ac-dc-meshed") == pytest.approx(cost(tmp_path / "ac-dc-meshed.nc"))


@pytest.mark.slow
def test_scigrid_without_its_stores_costs_what_pypsa_finds(tmp_path):
    sim.convert(shared("files/pypsa/scigrid-de"), tmp_path / "study")
    (tmp_path / "study" / "storage.csv").unlink()
    assert cost(tmp_path / "study") == pytest.approx(6_948_581.27, rel=1e-6)  # PyPSA 1.4.0
