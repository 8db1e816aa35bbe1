using System.Text;
using Paper;

namespace Microsoft.ML.Pfso.Tests;

public sealed class PaperReaderTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [InlineData("haberman.csv", "a,b,label\n1.5,2,1\n3,-4,0\n5,6,0\n")]
    [InlineData("haberman.data", "1.5,2,2\n3,-4,1\n5,6,1\n")]
    [InlineData("htru2.csv", "a,b,label\n1.5,2,1\n3,-4,0\n5,6,0\n")]
    [InlineData("HTRU_2.csv", "1.5,2,1\r3,-4,0\r5,6,0")]
    [InlineData("iris.csv", "a,b,species\n1.5,2,Iris-virginica\n3,-4,Iris-setosa\n5,6,Iris-versicolor\n")]
    [InlineData("iris.data", "1.5,2,Iris-virginica\n3,-4,Iris-setosa\n5,6,Iris-versicolor\n\n")]
    [InlineData("banknote.csv", "\"a\";\"b\";\"label\"\n\"1.5\"; 2 ;1.0\n;;\n3;-4;0.0;\n5;6;0.0\n")]
    [InlineData("data_banknote_authentication.txt", "1.5,2,1\r\n3,-4,0\r\n5,6,0")]
    [InlineData("PIMA.CSV", "A title\n\na,b,label\n1.5,2,1\n3,-4,0\n5,6,0\n")]
    [InlineData("pima-indians-diabetes.data", "1.5,2,1\n3,-4,0\n5,6,0\n")]
    [InlineData("skin.csv", "a,b,label\n1.5,2,1\n3,-4,0\n5,6,0\n")]
    [InlineData("Skin_NonSkin.txt", "1.5\t2\t1\r\n3\t-4\t2\r\n5\t6\t2\r\n")]
    public void BothFormsGiveTheSameRows(string file, string text)
    {
        Write(file, text);

        var sample = Assert.Single(DataFolder.Read(_folder.FullName, [.. Benchmark.All.Select(Small)], _ => { })).Value;

        Assert.Equal([[1.5, 2], [3, -4], [5, 6]], sample.Features);
        Assert.Equal([true, false, false], sample.Labels);
    }

    [Fact]
    public void AByteOrderMarkNamesTheEncoding()
    {
        var path = Path.Combine(_folder.FullName, "haberman.data");
        File.WriteAllText(path, "1.5,2,2\n3,-4,1\n5,6,1\n", Encoding.Unicode);

        Assert.Equal([1.5, 2], BenchmarkReader.Read(path, Small(Benchmark.Haberman)).Features[0]);
    }

    [Theory]
    [InlineData("", "0 rows")]
    [InlineData("1,2,2\n3,4,1\n", "2 rows")]
    [InlineData("1,2,1\n3,4,2\n5,6,2\n", "2 of them positive")]
    [InlineData("1,2,2\r\r3,?,1\r5,6,1\r", "Line 3 has '?' in column 2")]
    [InlineData("1,2,2\n3,NaN,1\n5,6,1\n", "Line 2 has 'NaN'")]
    [InlineData("1,5;2,5;2,0\n3,5;4,5;1,0\n5,5;6,5;1,0\n", "Line 1 has '1,5'")]
    [InlineData("1,2,2\n3,1\n5,6,1\n", "Line 2 should have 3 cells")]
    [InlineData("1,2,2\n3,\"4,1\n5,6,1\n", "Line 2")]
    [InlineData("1,2,2\n3,4,1\n5,6,7\n", "Line 3 has the label '7'")]
    [InlineData("PK\u0003\u0004\0\0", "not UTF-8 text")]
    public void ABadFileIsRefusedByName(string text, string cause)
    {
        var path = Write("haberman.data", text);

        var message = Assert.Throws<InvalidDataException>(() => BenchmarkReader.Read(path, Small(Benchmark.Haberman))).Message;

        Assert.StartsWith(path, message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void AMissingSetIsNamedAndLeftOut()
    {
        Write("haberman.data", "1,2,2\n3,4,1\n5,6,1\n");
        var warnings = new List<string>();

        var data = DataFolder.Read(_folder.FullName, [Small(Benchmark.Haberman), Benchmark.Pima], warnings.Add);

        Assert.Equal("Haberman", Assert.Single(data).Key.Name);
        Assert.Contains("pima-indians-diabetes.data", Assert.Single(warnings));
    }

    private static Benchmark Small(Benchmark set) => set with { Features = 2, Rows = 3, Positives = 1 };

    private string Write(string file, string text)
    {
        var path = Path.Combine(_folder.FullName, file);
        File.WriteAllText(path, text);
        return path;
    }
}
