"""Have Storm write the files in data/ again: python -m tests.formats.write_data"""

from pathlib import Path

DATA = Path(__file__).parent / "data"


def storm_build(path, exact=False, named=True):
    import stormpy

    options = stormpy.BuilderOptions()
    options.set_build_all_reward_models()
    options.set_build_all_labels()
    options.set_build_state_valuations(named)
    options.set_build_choice_labels(named)
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    return stormpy.build_model[stormpy.Rational if exact else float](program, options=options)


def storm_write(model, path, compression="NO_COMPRESSION"):
    from stormpy import io

    if path.suffix == ".drn":
        io.export_to_drn(model, path)
    else:
        options = io.UmbExportOptions()
        options.compression = io.CompressionMode[compression]
        options.value_type = io.UmbExportValueType.DOUBLE
        io.export_to_umb(model, path, options=options)
    return path


if __name__ == "__main__":
    source = DATA / "courier.prism"
    storm_write(storm_build(source), DATA / "courier.drn")
    storm_write(storm_build(source, exact=True), DATA / "courier-exact.drn")
    storm_write(storm_build(source, named=False), DATA / "courier-unnamed.drn")
    storm_write(storm_build(source), DATA / "courier-gzip.umb", "GZIP")
    storm_write(storm_build(source), DATA / "courier-xz.umb", "XZ")
