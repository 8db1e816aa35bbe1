using Quickstart;

namespace Microsoft.ML.Pfso.Tests;

public sealed class ExplanationTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public void EffectsAreNamedAndMissingNumbersGetTheirOwn()
    {
        var random = new Random(1);
        var table = Tables.Read(Tables.Generate("noise,size,city,price", 120, row =>
        {
            var size = random.Next(20);
            var price = (row % 4 == 0 ? 50 : size) + (row % 3 == 0 ? 10 : 0) + random.Next(3);
            return $"{random.Next(99)},{(row % 4 == 0 ? "?" : size)},{(row % 3 == 0 ? "Oslo" : "Bern")},{price}.5";
        }), new ReadOptions { Label = "price" });

        var explanation = Explain(table, "RbPfso", "GamPfso");

        Assert.Matches("^  size .*rises.*±.* if missing", explanation.Lines[1]);
        Assert.Matches("^  city=Oslo .*rises", explanation.Lines[2]);
        AssertDrawn(explanation, table, "effects-price.png");
    }

    [Fact]
    public void EachClassListsItsOwnFeatureFirstWhateverTheUnits()
    {
        var random = new Random(1);
        var table = Tables.Read(Tables.Generate("a,b,c,kind", 90, row =>
        {
            int Feature(int index) => random.Next(10) + (row % 3 == index ? 8 : 0);
            return $"{Feature(0)},{1000 * Feature(1)},{Feature(2)},{"ABC"[row % 3]}";
        }));

        var explanation = Explain(table, "RbPfso");

        Assert.All("ABC", name => Assert.Contains($"'{name}'  {char.ToLowerInvariant(name)}  +", Text(explanation)));
        AssertDrawn(explanation, table, "weights-kind.png");
    }

    [Fact]
    public void WithoutTheAdditiveModelTheWeightsAreShown()
    {
        var text = Tables.Generate("x,price", 20, row => $"{(2 * (row % 2)) - 1},{6 * (row % 2)}.{row % 3}");
        var table = Tables.Read(text, new ReadOptions { Label = "price" });

        Assert.Matches(@"'price'  x  \+(3|2\.99)", Text(Explain(table, "RbPfso")));
    }

    [Theory]
    [InlineData("../price: $/m", "effects-price-m.png")]
    [InlineData("größe", "effects-größe.png")]
    [InlineData("?", "effects.png")]
    public void FileNamesHoldOnlyLettersAndDigits(string label, string name) =>
        Assert.Equal(name, PlotFolder.FileName("effects", label));

    [Fact]
    public void AnUnusableFolderIsRefusedWithItsPath()
    {
        var file = Path.Combine(_folder.FullName, "taken");
        File.WriteAllText(file, "");

        Assert.Contains("taken'. It is a file.", Assert.Throws<PlotException>(() => PlotFolder.Open(file)).Message);
        Assert.Throws<PlotException>(() => PlotFolder.Open(Path.Combine(file, "below")));
        Assert.Throws<PlotException>(() => PlotFolder.Open(""));
    }

    private static string Text(Explanation explanation) => string.Join('\n', explanation.Lines);

    private static Explanation Explain(Table table, params string[] trainers)
    {
        var ml = new MLContext(seed: 1);
        var all = new Contenders(ml, TableSize.Of(table)).For(table.Label.Task);
        var results = all.Where(one => trainers.Contains(one.Name)).Select(one => new Result(one, [], default, null));
        return Explanation.Of(ml, table, new Dataset(ml, table), [.. results]);
    }

    private void AssertDrawn(Explanation explanation, Table table, string name)
    {
        var folder = Path.Combine(_folder.FullName, "new", "plots");

        var path = PlotFolder.Open(folder).Save(explanation, table.Label);

        Assert.Equal([Path.Combine(folder, name)], Directory.GetFiles(folder));
        Assert.Equal("PNG"u8, File.ReadAllBytes(path).AsSpan(1, 3));
    }
}
