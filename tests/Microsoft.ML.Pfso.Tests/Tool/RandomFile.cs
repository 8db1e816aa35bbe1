using System.Globalization;
using System.Text;

namespace Microsoft.ML.Pfso.Tool.Tests;

/// <summary>The stress generator for files: a known table, written with random habits of the programs that make them.</summary>
internal sealed class RandomFile
{
    private static readonly string[] DateFormats = ["yyyy-MM-dd", "yyyy-MM-ddTHH:mm:ssZ", "dd/MM/yyyy", "M/d/yyyy h:mm tt", "dd.MM.yyyy HH:mm", "d MMM yyyy", "yyyyMMdd", "dd-MMM-yy"];
    private static readonly string[] Words = ["good", "slow", "5\"", "\"very", "cheap,", "late;", "café", "would", "buy", "again", "not", "the", "total"];
    private static readonly string[] Towns = ["Bern", "New York", "São Paulo", "Total"];

    private readonly Random _random;
    private readonly Sale[] _sales;
    private readonly string _dateFormat;
    private readonly string _unit;
    private readonly bool _hasLeak;

    public RandomFile(int seed)
    {
        _random = new Random(seed);
        (_dateFormat, _hasLeak) = (Pick(DateFormats), _random.Next(3) == 0);
        _unit = Pick(["", "", " kg", "m"]);
        var (hasHours, gaps, towns) = (_dateFormat.Contains("mm"), Pick([0, 0.1]), Towns[..Pick([3, 3, 4])]);
        _sales = [.. Enumerable.Range(0, Pick([60, 150, 400])).Select(_ =>
        {
            var (size, price) = (Math.Round(Math.Exp(8 * _random.NextDouble()) - 5, 2), Math.Round(1 + (500 * _random.NextDouble()), 2));
            var day = new DateTime(2021, 1, 1).AddDays(_random.Next(900)).AddMinutes(hasHours ? _random.Next(1440) : 0);
            var note = string.Join(' ', _random.GetItems(Words, _random.Next(4, 9))) + " ok";
            return new Sale(day, Pick(towns), _random.NextDouble() < gaps ? double.NaN : size, note, Math.Round(_hasLeak ? 0.2 * price : 100 * _random.NextDouble(), 2), price);
        })];
    }

    /// <summary>What the reader got wrong, in a first file and in one for scoring that has other habits.</summary>
    public string[] Faults()
    {
        try
        {
            var table = Tables.Read(Write(["day", "town", "size", "note", "tax", "price"]), new() { Label = "price", SampleBytes = Pick([30_000, 1 << 26]) });
            var scored = Tables.ReadFor(table, Write(["day", "town", "size", "note", "tax"]));
            var names = table.Table.Schema.Features.Select(field => field.Name).ToArray();
            bool AreTrue(Example[] rows) => rows.SelectMany(row => row.Values).SequenceEqual(_sales.SelectMany(sale => names.Select(sale.ValueOf)));
            (bool IsRight, string Fault)[] checks =
            [
                (table.Table.Schema.Features.OrderBy(field => field.Name).Select(field => field.Kind).SequenceEqual([FieldKind.Date, FieldKind.Text, FieldKind.Number, FieldKind.Number, FieldKind.Category]), "kinds"),
                (table.Targets.SequenceEqual(_sales.Select(sale => (float)sale.Price)), $"labels, with {string.Join(", ", table.Said("Skipped"))}"),
                (AreTrue(table.Examples), "features"),
                (AreTrue(scored), "features for scoring"),
                (table.Findings.Warnings.Count == (_hasLeak ? 1 : 0), "leak"),
            ];
            return [.. checks.Where(check => !check.IsRight).Select(check => check.Fault)];
        }
        catch (BadTableException refusal)
        {
            return [refusal.Message];
        }
    }

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];

    private byte[] Write(string[] columns)
    {
        _random.Shuffle(columns);
        var (separator, gap, hasLoneQuotes) = (Pick([',', ';', '\t', '|']), Pick(["", "NA", "#N/A"]), _random.Next(2) == 0);
        var culture = separator == ';' ? new NumberFormatInfo { NumberDecimalSeparator = ",", NumberGroupSeparator = "." } : NumberFormatInfo.InvariantInfo;
        var format = Pick(["F2", "N2", "G"]);

        string Quote(string cell) => cell.AsSpan().ContainsAny(separator, '"') && !(separator == '\t' && hasLoneQuotes) ? $"\"{cell.Replace("\"", "\"\"")}\"" : cell;
        string Line(Func<string, string> cell) => string.Join(separator, columns.Select(cell).Select(Quote));
        string Number(double value) => double.IsNaN(value) ? gap : value.ToString(format, culture);
        string Unit(Sale sale, string column) => column == "size" && !double.IsNaN(sale.Size) ? _unit : "";
        string Cell(Sale sale, string column) =>
            column == "day" ? sale.Day.ToString(_dateFormat, CultureInfo.InvariantCulture) : sale.ValueOf(column).Text ?? Number(sale.ValueOf(column).Number) + Unit(sale, column);

        var caption = Pick(["Total", "", "Summe"]);
        string Total(string column) => column switch
        {
            "town" => caption,
            "day" or "note" => "",
            _ => Number(Math.Round(_sales.Select(sale => sale.ValueOf(column).Number).Where(double.IsFinite).Sum(), 2)),
        };

        string[] lines =
        [
            .. Pick<string[]>([[], [], ["Sales report", ""]]),
            Line(column => column),
            .. _sales.Select(sale => Line(column => Cell(sale, column))),
            .. Pick<string[]>([[], [Line(Total)], ["", Line(Total), "", "Source: the ledger"]]),
        ];
        var encoding = Pick([new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode, Encoding.Latin1]);
        return [.. encoding.GetPreamble(), .. encoding.GetBytes(string.Join(Pick(["\n", "\r\n"]), lines))];
    }

    private sealed record Sale(DateTime Day, string Town, double Size, string Note, double Tax, double Price)
    {
        public Value ValueOf(string column) => column switch
        {
            "day" => new(Day.Ticks / TimeSpan.TicksPerSecond),
            "town" => new(0, Town),
            "note" => new(0, Note),
            "size" => new(Size),
            "tax" => new(Tax),
            _ => new(Price),
        };
    }
}
