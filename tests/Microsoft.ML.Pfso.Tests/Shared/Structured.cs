using System.Globalization;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Tables with exposures, groups and categories: simulated ones with a known truth, and the real ones.</summary>
internal static class Structured
{
    /// <summary>The weights of <see cref="Customers"/>: six features that are fixed for a customer, and one that varies.</summary>
    public static double[] CustomerWeights { get; } = [0.5, -0.5, 0.3, -0.3, 0, 0, 0.6];

    /// <summary>The weights of <see cref="Policies"/>, bias last.</summary>
    public static double[] PolicyWeights { get; } = [0.4, -0.3, 0.2, 0, 0.1, -1.5];

    /// <summary>Each customer has an effect of its own, with this deviation. A regression's noise has deviation 1.</summary>
    public static Examples Customers(int customers, int rowsEach, int seed, bool isBinary, double deviation = 1.5)
    {
        var random = Seeds.Scrambled(seed);
        var rows = new List<(float[] X, float Y, int Group)>();
        for (var customer = 0; customer < customers; customer++)
        {
            var (own, effect) = (Normals(random, 6), Normal.Sample(random, 0, deviation));
            for (var i = 0; i < rowsEach; i++)
            {
                float[] x = [.. own, .. Normals(random, 1)];
                rows.Add((x, Label(effect + x.Zip(CustomerWeights, (value, weight) => value * weight).Sum(), isBinary, random), customer));
            }
        }

        return new Examples(rows.Select(row => row.X), rows.Select(row => row.Y), isBinary) { Groups = [.. rows.Select(row => row.Group)] };
    }

    /// <summary>Poisson counts over exposures of unit × exp(spread × e), for a standard normal e.</summary>
    public static Examples Policies(int count, int seed, double spread = 2, double unit = 1)
    {
        var random = Seeds.Scrambled(seed);
        float[][] x = [.. Enumerable.Range(0, count).Select(_ => Normals(random, PolicyWeights.Length - 1))];
        double[] exposures = [.. x.Select(_ => LogNormal.Sample(random, 0, spread))];
        var y = x.Zip(exposures, (row, exposure) => (float)Poisson.Sample(random, exposure * Math.Exp(Simulated.Score(PolicyWeights, row)))).ToArray();
        return new Examples(x, y, isBinary: false) { Exposures = Array.ConvertAll(exposures, exposure => (float)(unit * exposure)) };
    }

    /// <summary>
    /// Sparse rows: an offer of weight 0.3 that half the shops make, features of weight 0.5 / √their number, and the shop
    /// one-hot. Shops' own effects have deviation 0.6.
    /// </summary>
    public static Examples Shops(int count, int shops, int seed, bool isBinary = false, int features = 1)
    {
        var random = Seeds.Scrambled(seed);
        var effects = Normals(random, shops);
        var (x, y) = (new VBuffer<float>[count], new float[count]);
        for (var i = 0; i < count; i++)
        {
            var shop = random.Next(shops);
            float[] values = [shop % 2, .. Normals(random, features), 1];
            x[i] = new VBuffer<float>(1 + features + shops, values.Length, values, [.. Enumerable.Range(0, 1 + features), 1 + features + shop]);
            y[i] = Label((0.3 * values[0]) + (0.5 * values[1..^1].Sum() / Math.Sqrt(features)) + (0.6 * effects[shop]), isBinary, random);
        }

        return new Examples(x, y, isBinary);
    }

    /// <summary>Claims by district, engine and age, each one-hot in order of appearance, with the holders as exposure.</summary>
    public static Examples MotorClaims(string path, bool dropsFirstLevels)
    {
        var cells = Cells(path);
        return new Examples(Encode(cells, numbers: [], categories: [0, 1, 2], dropsFirstLevels ? 1 : 0), Column(cells, 4), IsBinary: false) { Exposures = Column(cells, 3) };
    }

    /// <summary>Ratings by studage, lectage and service, and then the student and the lecturer one-hot.</summary>
    public static Examples Lectures(string path)
    {
        var cells = Cells(path);
        return new Examples(Encode(cells, numbers: [2, 3, 4], categories: [0, 1]), Column(cells, 6), IsBinary: false);
    }

    /// <summary>The log of violent crime, grouped by state.</summary>
    public static Examples StateCrime(string path)
    {
        var cells = Cells(path);
        var states = cells.Select(row => row[11]).Distinct().ToList();
        return new Examples(Encode(cells, numbers: [0, 4, 5, 6, 7, 8, 9, 10], categories: [12], dropped: 1), [.. Column(cells, 1).Select(rate => MathF.Log(rate))], IsBinary: false)
        {
            Groups = [.. cells.Select(row => states.IndexOf(row[11]))],
        };
    }

    private static float[] Normals(Random random, int count) => [.. Normal.Samples(random, 0, 1).Take(count).Select(value => (float)value)];

    private static float Label(double score, bool isBinary, Random random) =>
        isBinary ? (random.NextDouble() < 1 / (1 + Math.Exp(-score)) ? 1 : 0) : (float)Normal.Sample(random, score, 1);

    private static string[][] Cells(string path) => [.. File.ReadLines(path).Skip(1).Select(line => Array.ConvertAll(line.Split(','), cell => cell.Trim('"')))];

    private static float[] Column(string[][] cells, int column) => Array.ConvertAll(cells, row => float.Parse(row[column], CultureInfo.InvariantCulture));

    private static VBuffer<float>[] Encode(string[][] cells, int[] numbers, int[] categories, int dropped = 0)
    {
        var slots = categories.SelectMany(j => cells.Select(row => (j, row[j])).Distinct().Skip(dropped)).Index()
            .ToDictionary(level => level.Item, level => numbers.Length + level.Index);
        var columns = Array.ConvertAll(numbers, j => Column(cells, j));
        VBuffer<float> Row(string[] row, int i)
        {
            int[] levels = [.. categories.Select(j => slots.GetValueOrDefault((j, row[j]), -1)).Where(slot => slot >= 0)];
            float[] values = [.. columns.Select(column => column[i]), .. levels.Select(_ => 1f)];
            return new(numbers.Length + slots.Count, values.Length, values, [.. Enumerable.Range(0, numbers.Length), .. levels]);
        }

        return [.. cells.Select(Row)];
    }
}
